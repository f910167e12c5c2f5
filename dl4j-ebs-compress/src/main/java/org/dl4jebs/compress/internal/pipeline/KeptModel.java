package org.dl4jebs.compress.internal.pipeline;

import org.dl4jebs.search.SearchResult;

/** The model that was kept for one goal, with the search that led to it. */
final class KeptModel {
  final Goal goal;
  final SearchResult search;
  final StageModel stage;

  KeptModel(Goal goal, SearchResult search, StageModel stage) {
    this.goal = goal;
    this.search = search;
    this.stage = stage;
  }
}
