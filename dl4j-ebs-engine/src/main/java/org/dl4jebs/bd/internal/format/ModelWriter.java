package org.dl4jebs.bd.internal.format;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.OpVisitor;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;

/** Writes a graph as an {@code .ebs} file. */
public final class ModelWriter implements OpVisitor<IOException> {
  private final Encoder out;
  private final Map<Op, Integer> indices = new HashMap<>();

  private ModelWriter(Encoder out) {
    this.out = out;
  }

  /** Writes the whole file to {@code stream}, and leaves it open. */
  public static void write(Graph graph, OutputStream stream) throws IOException {
    Encoder counter = new Encoder(OutputStream.nullOutputStream());
    new ModelWriter(counter).body(graph);
    long length = Format.HEADER_BYTES + counter.written() + Format.CHECKSUM_BYTES;
    Limits.within("The size of the packed model", length, 0, Format.LARGEST_FILE);

    CRC32 checksum = new CRC32();
    OutputStream checked = new CheckedOutputStream(new BufferedOutputStream(stream), checksum);
    Encoder out = new Encoder(checked);
    out.fixed(Format.MAGIC, Long.BYTES);
    out.ints(version(graph));
    out.fixed(length, Long.BYTES);
    new ModelWriter(out).body(graph);
    out.fixed(checksum.getValue(), Format.CHECKSUM_BYTES);
    checked.flush();
  }

  /** The oldest version that holds the model, so that older deployments can read it. */
  private static int version(Graph graph) {
    if (graph.input().resizeFilter() != ResizeFilter.ANTIALIASED
        || graph.nodes.stream().anyMatch(ModelWriter::needsVersionThree)) {
      return 3;
    }
    boolean old =
        graph.input().resize() == Resize.CROP
            && graph.outputs.size() == 1
            && graph.nodes.stream().allMatch(ModelWriter::isInVersionOne);
    return old ? 1 : 2;
  }

  private static boolean needsVersionThree(Op op) {
    if (op instanceof Convolution) {
      Window window = ((Convolution) op).window;
      return window.groups > 1 || window.isSpread();
    } else if (op instanceof Curve) {
      return ((Curve) op).kind == Curve.Kind.GELU || ((Curve) op).kind == Curve.Kind.LOG_SOFTMAX;
    } else if (op instanceof UnitLength) {
      return ((UnitLength) op).eachPixel;
    }
    return op instanceof Resizing || op instanceof ChannelSelection;
  }

  private static boolean isInVersionOne(Op op) {
    if (op instanceof PackedConvolution) {
      PackedConvolution layer = (PackedConvolution) op;
      return !layer.window.depthwise
          && layer.grid.isPlain()
          && layer.zeroLevel == layer.grid.isPerImage();
    } else if (op instanceof FloatConvolution) {
      return !((FloatConvolution) op).window.depthwise;
    } else if (op instanceof Rounding) {
      return ((Rounding) op).grid.isPlain();
    } else if (op instanceof Curve) {
      return ((Curve) op).kind != Curve.Kind.HARD_SWISH && ((Curve) op).kind != Curve.Kind.POWER;
    }
    return Stream.of(
            Input.class,
            Affine.class,
            Sum.class,
            Rectifier.class,
            Pooling.class,
            Concatenation.class,
            Padding.class)
        .anyMatch(kind -> kind.isInstance(op));
  }

  private void body(Graph graph) throws IOException {
    InputFormat input = graph.input();
    out.ints(input.channels(), input.height(), input.width());
    out.flag(input.channelsLast());
    out.text(input.channelOrder().name());
    if (version(graph) > 1) {
      out.text(input.resize().name());
    }
    if (version(graph) > 2) {
      out.text(input.resizeFilter().name());
    }
    out.ints(input.mean().length);
    out.floats(input.mean());
    out.floats(input.deviation());
    out.ints(graph.classNames.size());
    for (String name : graph.classNames) {
      out.text(name);
    }
    out.ints(graph.nodes.size() - 1);
    for (Op node : graph.nodes) {
      if (!(node instanceof Input)) {
        out.text(node.name);
        out.ints(node.inputs.size());
        for (Op source : node.inputs) {
          out.ints(Objects.requireNonNull(indices.get(source)));
        }
        node.accept(this);
      }
      indices.put(node, indices.size());
    }
    // Without this list, the last operation is the one output.
    if (graph.outputs.size() > 1) {
      out.ints(graph.outputs.size());
      for (int i = 0; i < graph.outputs.size(); i++) {
        out.text(graph.outputNames.get(i));
        out.ints(graph.nodes.indexOf(graph.outputs.get(i)));
      }
    }
  }

  @Override
  public void visit(Input op) throws IOException {
    throw new IllegalStateException("The input is in the header, and is not an operation");
  }

  @Override
  public void visit(FloatConvolution op) throws IOException {
    if (op.window.groups > 1) {
      convolution(Format.GROUPED_FLOAT_CONVOLUTION, op);
      out.ints(op.window.groups);
    } else {
      convolution(op.window.depthwise ? Format.FLOAT_DEPTHWISE : Format.FLOAT_CONVOLUTION, op);
    }
    out.floats(op.weights);
  }

  @Override
  public void visit(PackedConvolution op) throws IOException {
    boolean general = needsVersionThree(op) || !isInVersionOne(op);
    if (needsVersionThree(op)) {
      convolution(Format.SPARSE_PACKED_CONVOLUTION, op);
      out.ints(op.window.y.spread, op.window.x.spread, op.window.groups);
    } else {
      convolution(general ? Format.GENERAL_PACKED_CONVOLUTION : Format.PACKED_CONVOLUTION, op);
    }
    if (general) {
      out.flag(op.window.depthwise);
      out.flag(op.zeroLevel);
    }
    grid(op.grid, general);
    out.ints(op.weights.bits);
    out.bytes(op.weights.bytes);
  }

  @Override
  public void visit(Affine op) throws IOException {
    out.ints(Format.AFFINE);
    out.floats(op.scale);
    out.floats(op.bias);
  }

  @Override
  public void visit(Sum op) throws IOException {
    out.ints(Format.SUM);
  }

  @Override
  public void visit(Rectifier op) throws IOException {
    out.ints(Format.RECTIFIER);
    out.floats(op.slope, op.low, op.high);
  }

  @Override
  public void visit(Curve op) throws IOException {
    out.ints(Format.CURVE);
    out.text(op.kind.name());
    out.floats(op.parameter);
  }

  @Override
  public void visit(Rounding op) throws IOException {
    out.ints(isInVersionOne(op) ? Format.ROUNDING : Format.GENERAL_ROUNDING);
    grid(op.grid, !isInVersionOne(op));
  }

  @Override
  public void visit(Pooling op) throws IOException {
    out.ints(Format.POOLING);
    out.text(op.kind.name());
    window(op.window);
  }

  @Override
  public void visit(Concatenation op) throws IOException {
    out.ints(Format.CONCATENATION);
  }

  @Override
  public void visit(Padding op) throws IOException {
    out.ints(Format.PADDING, op.top, op.bottom, op.left, op.right);
  }

  @Override
  public void visit(Combination op) throws IOException {
    out.ints(Format.COMBINATION);
    out.text(op.kind.name());
  }

  @Override
  public void visit(Upsampling op) throws IOException {
    out.ints(Format.UPSAMPLING, op.down, op.across);
    out.flag(op.repeats);
  }

  @Override
  public void visit(Rearrangement op) throws IOException {
    out.ints(Format.REARRANGEMENT, op.sizes.length);
    out.ints(op.sizes);
    out.ints(op.order);
    out.ints(op.shape.channels, op.shape.height, op.shape.width);
  }

  @Override
  public void visit(LocalNormalization op) throws IOException {
    out.ints(Format.LOCAL_NORMALIZATION, op.reach);
    out.floats(op.offset, op.factor, op.power);
  }

  @Override
  public void visit(UnitLength op) throws IOException {
    out.ints(op.eachPixel ? Format.PIXEL_UNIT_LENGTH : Format.UNIT_LENGTH);
    out.floats(op.floor);
  }

  @Override
  public void visit(LearnedRectifier op) throws IOException {
    out.ints(Format.LEARNED_RECTIFIER, op.slopes.length);
    out.floats(op.slopes);
  }

  @Override
  public void visit(Boxes op) throws IOException {
    out.ints(Format.BOXES, op.priors.length);
    out.floats(op.priors);
  }

  @Override
  public void visit(Resizing op) throws IOException {
    out.ints(Format.RESIZING, op.rows.length);
    out.floats(op.rows);
    out.ints(op.columns.length);
    out.floats(op.columns);
  }

  @Override
  public void visit(ChannelSelection op) throws IOException {
    out.ints(Format.CHANNEL_SELECTION, op.channels.length);
    out.ints(op.channels);
  }

  private void convolution(int tag, Convolution layer) throws IOException {
    out.ints(tag);
    window(layer.window);
    out.ints(layer.shape.channels);
    out.floats(layer.scale);
    out.floats(layer.bias);
  }

  private void window(Window window) throws IOException {
    for (Axis axis : List.of(window.y, window.x)) {
      out.ints(axis.kernel, axis.stride, axis.dilation, axis.before, axis.after);
    }
  }

  private void grid(Grid grid, boolean general) throws IOException {
    out.ints(grid.bits);
    if (general) {
      out.ints(grid.zeroPoint(), grid.top());
      out.floats(grid.clip);
      out.ints(grid.scales.length);
      out.bytes(grid.scales);
    } else {
      out.flag(grid.zeroPoint() > 0);
      out.floats(grid.clip);
    }
  }
}
