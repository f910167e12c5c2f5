package org.dl4jebs.cli.internal.data;

/** The order in which a model takes the colours. */
public enum ChannelOrder {
  RGB,
  /** What DataVec's image loader and OpenCV yield. */
  BGR
}
