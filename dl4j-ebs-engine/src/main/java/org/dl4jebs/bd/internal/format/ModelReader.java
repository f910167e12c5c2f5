package org.dl4jebs.bd.internal.format;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.CRC32;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.ModelFormatException;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;

/** Reads an {@code .ebs} file, trusting nothing in it. */
public final class ModelReader {
  private static final String REMEDY = " Copy or export it again.";
  private static final int ZIP_MAGIC = 0x04034b50;
  private static final int BUFFER_BYTES = 1 << 16;

  private final Decoder in;
  private final List<Op> nodes = new ArrayList<>();

  private ModelReader(Decoder in) {
    this.in = in;
  }

  public static Graph read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new ModelFormatException(file + " is a directory. Give the .ebs file itself.");
    }
    // One channel serves both passes, so a file replaced meanwhile is still read whole.
    try (SeekableByteChannel channel = Files.newByteChannel(file)) {
      return read(file.toString(), channel.size(), position -> from(channel, position));
    }
  }

  /** Takes from the stream as many bytes as the header declares, and leaves it open. */
  public static Graph read(InputStream stream) throws IOException {
    byte[] header = stream.readNBytes(Format.HEADER_BYTES);
    byte[] rest = stream.readNBytes(Math.max(0, declaredLength(header) - header.length));
    return read(
        "The model",
        (long) header.length + rest.length,
        position ->
            position == 0
                ? new SequenceInputStream(
                    new ByteArrayInputStream(header), new ByteArrayInputStream(rest))
                : new ByteArrayInputStream(rest));
  }

  /** Of anything but a sound header, just enough to tell what is wrong with it. */
  private static int declaredLength(byte[] header) {
    ByteBuffer fields = ByteBuffer.wrap(header).order(ByteOrder.LITTLE_ENDIAN);
    boolean ours = header.length == Format.HEADER_BYTES && fields.getLong(0) == Format.MAGIC;
    long length = ours ? fields.getLong(Format.HEADER_BYTES - Long.BYTES) : 0;
    int least = Format.HEADER_BYTES + Format.CHECKSUM_BYTES;
    return length < least || length >= Format.LARGEST_FILE ? least : (int) length;
  }

  /** A file's bytes, from its start or from the end of its header. */
  private interface Content {
    InputStream from(long position) throws IOException;
  }

  private static Graph read(String file, long length, Content content) throws IOException {
    try {
      int version = checkHeader(file, new Decoder(content.from(0), length), length);
      checkChecksum(file, content.from(0), length);
      long body = length - Format.HEADER_BYTES - Format.CHECKSUM_BYTES;
      return new ModelReader(new Decoder(content.from(Format.HEADER_BYTES), body)).graph(version);
    } catch (IllegalArgumentException e) {
      throw new ModelFormatException(
          file + " is not a valid model: " + e.getMessage() + "." + REMEDY);
    }
  }

  private static InputStream from(SeekableByteChannel channel, long position) throws IOException {
    return new BufferedInputStream(
        Channels.newInputStream(channel.position(position)), BUFFER_BYTES);
  }

  /** Returns the format version. */
  private static int checkHeader(String file, Decoder header, long length) throws IOException {
    if (length < Format.HEADER_BYTES + Format.CHECKSUM_BYTES) {
      throw new ModelFormatException(
          file + " is truncated: it has only " + length + " bytes." + REMEDY);
    }
    long magic = header.wideInteger();
    if ((int) magic == ZIP_MAGIC) {
      throw new ModelFormatException(
          file + " is a zip, not a packed model. If it is a DL4J model, export it to .ebs first.");
    }
    if (magic != Format.MAGIC) {
      throw new ModelFormatException(
          file + " is not an .ebs file, or was copied in text mode." + REMEDY);
    }
    int version = header.integer("the format version", 1, Integer.MAX_VALUE);
    if (version > Format.VERSION) {
      throw new ModelFormatException(
          file
              + " has format version "
              + version
              + ", and this library reads up to version "
              + Format.VERSION
              + ". Upgrade dl4j-ebs.");
    }
    long declared = header.wideInteger();
    if (declared != length) {
      throw new ModelFormatException(
          file
              + (declared > length ? " is truncated" : " is damaged")
              + ": it has "
              + length
              + " bytes and its header says "
              + declared
              + "."
              + REMEDY);
    }
    Limits.within("its size", length, 0, Format.LARGEST_FILE);
    return version;
  }

  private static void checkChecksum(String file, InputStream stream, long length)
      throws IOException {
    CRC32 checksum = new CRC32();
    Decoder all = new Decoder(stream, length);
    while (all.remaining() > Format.CHECKSUM_BYTES) {
      checksum.update(all.bytes(Math.min(BUFFER_BYTES, all.remaining() - Format.CHECKSUM_BYTES)));
    }
    if (all.integer() != (int) checksum.getValue()) {
      throw new ModelFormatException(file + " is damaged: its checksum does not match." + REMEDY);
    }
  }

  private Graph graph(int version) throws IOException {
    InputFormat input =
        InputFormat.of(in.integer(), in.integer(), in.integer(), in.flag())
            .withChannelOrder(in.constant(ChannelOrder.values()))
            .withResize(version > 1 ? in.constant(Resize.values()) : Resize.CROP)
            .withResizeFilter(
                version > 2 ? in.constant(ResizeFilter.values()) : ResizeFilter.ANTIALIASED);
    int statistics = in.integer();
    nodes.add(new Input(input.withNormalization(in.floats(statistics), in.floats(statistics))));
    List<String> classNames = new ArrayList<>();
    for (int i = in.integer("the number of classes", 0, Limits.CHANNELS); i > 0; i--) {
      classNames.add(in.text());
    }
    for (int i = in.integer("the number of operations", 0, Limits.NODES); i > 0; i--) {
      String name = in.text();
      try {
        nodes.add(node(name, version));
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException(
            "in operation " + nodes.size() + ", " + e.getMessage(), e);
      }
    }
    Graph graph =
        version > 1 && in.remaining() > 0 ? withOutputs(classNames) : new Graph(nodes, classNames);
    Limits.within("the number of bytes after the last operation", in.remaining(), 0, 0);
    return graph;
  }

  private Graph withOutputs(List<String> classNames) throws IOException {
    Map<String, Op> outputs = new LinkedHashMap<>();
    for (int i = in.integer("the number of outputs", 2, Limits.OUTPUTS); i > 0; i--) {
      if (outputs.put(
              in.text(), nodes.get(in.integer("the index of an output", 0, nodes.size() - 1L)))
          != null) {
        throw new IllegalArgumentException("two outputs have one name");
      }
    }
    return new Graph(
        nodes, List.copyOf(outputs.values()), List.copyOf(outputs.keySet()), classNames);
  }

  private Op node(String name, int version) throws IOException {
    List<Op> inputs = new ArrayList<>();
    for (int i = in.integer("the number of inputs", 1, Limits.NODES); i > 0; i--) {
      inputs.add(nodes.get(in.integer("the index of an input", 0, nodes.size() - 1L)));
    }
    int tag =
        in.integer("the kind of operation", Format.FLOAT_CONVOLUTION, Format.lastKind(version));
    if (tag == Format.CONCATENATION) {
      return new Concatenation(name, inputs);
    }
    int expected = tag == Format.SUM || tag == Format.COMBINATION ? 2 : 1;
    Limits.within("the number of inputs", inputs.size(), expected, expected);
    Op input = inputs.get(0);
    switch (tag) {
      case Format.AFFINE:
        return new Affine(
            name, input, in.floats(input.shape.channels), in.floats(input.shape.channels));
      case Format.SUM:
        return new Sum(name, input, inputs.get(1));
      case Format.RECTIFIER:
        return new Rectifier(name, input, in.real(), in.real(), in.real());
      case Format.CURVE:
        return new Curve(name, input, in.constant(Curve.Kind.values()), in.real());
      case Format.ROUNDING:
        return new Rounding(name, input, grid());
      case Format.GENERAL_ROUNDING:
        return new Rounding(name, input, generalGrid());
      case Format.COMBINATION:
        return new Combination(name, input, inputs.get(1), in.constant(Combination.Kind.values()));
      case Format.UPSAMPLING:
        return new Upsampling(name, input, in.integer(), in.integer(), in.flag());
      case Format.REARRANGEMENT:
        int axes = in.integer("the number of axes", 1, Rearrangement.MOST_AXES);
        return new Rearrangement(
            name,
            input,
            in.integers(axes),
            in.integers(axes),
            new Shape(in.integer(), in.integer(), in.integer()));
      case Format.LOCAL_NORMALIZATION:
        return new LocalNormalization(name, input, in.integer(), in.real(), in.real(), in.real());
      case Format.UNIT_LENGTH:
      case Format.PIXEL_UNIT_LENGTH:
        return new UnitLength(name, input, in.real(), tag == Format.PIXEL_UNIT_LENGTH);
      case Format.RESIZING:
        return new Resizing(name, input, in.floats(in.integer()), in.floats(in.integer()));
      case Format.CHANNEL_SELECTION:
        return new ChannelSelection(name, input, in.integers(in.integer()));
      case Format.LEARNED_RECTIFIER:
        return new LearnedRectifier(name, input, in.floats(in.integer()));
      case Format.BOXES:
        return new Boxes(name, input, in.floats(in.integer()));
      case Format.POOLING:
        return new Pooling(name, input, in.constant(Pooling.Kind.values()), window());
      case Format.PADDING:
        return new Padding(name, input, in.integer(), in.integer(), in.integer(), in.integer());
      default:
        return convolution(name, input, tag);
    }
  }

  private Op convolution(String name, Op input, int tag) throws IOException {
    Window window = window();
    int outputs = in.integer("the number of channels", 1, Limits.CHANNELS);
    float[] scale = in.floats(outputs);
    float[] bias = in.floats(outputs);
    if (tag == Format.GROUPED_FLOAT_CONVOLUTION) {
      window = window.inGroups(in.integer());
    } else if (tag == Format.SPARSE_PACKED_CONVOLUTION) {
      window =
          new Window(window.y.spreadBy(in.integer()), window.x.spreadBy(in.integer()))
              .inGroups(in.integer());
    }
    boolean general =
        tag == Format.GENERAL_PACKED_CONVOLUTION || tag == Format.SPARSE_PACKED_CONVOLUTION;
    window = (general ? in.flag() : tag == Format.FLOAT_DEPTHWISE) ? window.asDepthwise() : window;
    long size = window.size(input.shape);
    Limits.within("the size of a window", size, 1, Limits.WINDOW_VALUES);
    int count = Limits.within("the number of weights", size * outputs, 1, Limits.LAYER_WEIGHTS);
    if (!general && tag != Format.PACKED_CONVOLUTION) {
      return new FloatConvolution(name, input, window, in.floats(count), scale, bias);
    }
    boolean zeroLevel = general && in.flag();
    Grid grid = general ? generalGrid() : grid();
    int bits = in.integer("the number of weight bits", 1, 8);
    BitPlanes planes = new BitPlanes(bits, count, in.bytes(BitPlanes.size(bits, count)));
    return new PackedConvolution(
        name, input, window, grid, planes, zeroLevel || grid.isPerImage(), scale, bias);
  }

  private Window window() throws IOException {
    return new Window(axis(), axis());
  }

  private Axis axis() throws IOException {
    return new Axis(in.integer(), in.integer(), in.integer(), in.integer(), in.integer());
  }

  private Grid grid() throws IOException {
    int bits = in.integer();
    boolean signed = in.flag();
    float clip = in.real();
    return clip == 0 && bits == 8 && signed ? Grid.PER_IMAGE : new Grid(bits, signed, clip);
  }

  private Grid generalGrid() throws IOException {
    return new Grid(in.integer(), in.integer(), in.integer(), in.real(), in.bytes(in.integer()));
  }
}
