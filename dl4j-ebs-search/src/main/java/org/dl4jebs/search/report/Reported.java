package org.dl4jebs.search.report;

/** A result that has a report. A {@link Notebook} shows it as that report's verdict and tables. */
public interface Reported {
  Report report();
}
