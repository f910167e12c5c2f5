package org.dl4jebs.compress.internal.pipeline;

import org.dl4jebs.search.SearchResult;

/** The model that was kept for one goal, with its search and the reason for keeping it. */
final class Made {
  final SearchResult search;
  final Candidate kept;

  /** Empty if nothing was compared. */
  final String choice;

  Made(SearchResult search, Candidate kept, String choice) {
    this.search = search;
    this.kept = kept;
    this.choice = choice;
  }

  Made adding(String sentence) {
    return new Made(search, kept, (choice + " " + sentence).strip());
  }
}
