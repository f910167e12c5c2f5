package org.dl4jebs.bd;

/** What an image's channels mean. The engine never reorders them; this tells callers how to. */
public enum ChannelOrder {
  RGB,
  /** The order of DataVec's image loader. */
  BGR,
  GREY,
  UNSPECIFIED
}
