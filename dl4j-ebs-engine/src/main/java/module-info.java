/** Runs packed models. It needs {@code java.desktop} only to take images. */
module org.dl4jebs.engine {
  requires static transitive java.desktop;
  requires static org.jspecify;

  exports org.dl4jebs.bd;
}
