package org.dl4jebs.bd.internal.graph;

/**
 * Does something for every kind of op. No method has a default, so the compiler names each place
 * that a new op has to be taught to.
 */
public interface OpVisitor<E extends Exception> {
  void visit(Input op) throws E;

  void visit(FloatConvolution op) throws E;

  void visit(PackedConvolution op) throws E;

  void visit(Affine op) throws E;

  void visit(Sum op) throws E;

  void visit(Rectifier op) throws E;

  void visit(Curve op) throws E;

  void visit(Rounding op) throws E;

  void visit(Pooling op) throws E;

  void visit(Concatenation op) throws E;

  void visit(Padding op) throws E;

  void visit(Combination op) throws E;

  void visit(Upsampling op) throws E;

  void visit(Rearrangement op) throws E;

  void visit(LocalNormalization op) throws E;

  void visit(UnitLength op) throws E;

  void visit(LearnedRectifier op) throws E;

  void visit(Boxes op) throws E;

  void visit(Resizing op) throws E;

  void visit(ChannelSelection op) throws E;
}
