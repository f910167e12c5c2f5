package org.dl4jebs.layers.internal.calibration;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Keeps the activations of all the calibration examples between layers: in memory up to a fixed
 * amount, and beyond it in temporary files.
 */
final class ActivationStore implements AutoCloseable {
  private static final long MOST_BYTES = 256L << 20;
  private static final int PIECE_FLOATS = 1 << 18;

  private final Set<Tensor> tensors = new HashSet<>();
  private final Deque<FileChannel> spareFiles = new ArrayDeque<>();
  private final ByteBuffer piece =
      ByteBuffer.allocateDirect(PIECE_FLOATS * Float.BYTES).order(ByteOrder.nativeOrder());
  private final int examples;
  private long room = Math.min(MOST_BYTES, Runtime.getRuntime().maxMemory() / 8);

  ActivationStore(int examples) {
    this.examples = examples;
  }

  /** Room for all the examples; the shape is that of any batch of them. */
  Tensor reserve(long[] shape) {
    Tensor tensor = new Tensor(shape);
    tensors.add(tensor);
    return tensor;
  }

  private FileChannel file() {
    try {
      return !spareFiles.isEmpty()
          ? spareFiles.pop()
          : FileChannel.open(
              Files.createTempFile("dl4j-ebs-", ".activations"),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private static UncheckedIOException failure(IOException cause) {
    // An interrupt closes the file that is being read or written.
    Cancellation.check();
    return new UncheckedIOException(
        "Conversion cannot keep its activations in "
            + System.getProperty("java.io.tmpdir")
            + " ("
            + cause.getMessage()
            + "): make room there, or calibrate on fewer examples",
        cause);
  }

  @Override
  public void close() {
    List.copyOf(tensors).forEach(Tensor::release);
    try {
      for (FileChannel file : spareFiles) {
        file.close();
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** One node's output. */
  final class Tensor {
    private final long[] shape;
    private final int length;
    private final @Nullable FileChannel file;
    private final float[] values;

    private Tensor(long[] shape) {
      this.shape = shape.clone();
      length = Math.toIntExact(Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact));
      boolean fits = (long) length * examples * Float.BYTES <= room;
      file = fits ? null : file();
      values = new float[fits ? length * examples : 0];
      room -= (long) values.length * Float.BYTES;
    }

    void put(int first, INDArray batch) {
      transfer(first, Tensors.toFloats(batch), true);
    }

    /** The caller closes it. */
    INDArray get(int first, int count) {
      float[] batch = new float[count * length];
      transfer(first, batch, false);
      long[] sizes = shape.clone();
      sizes[0] = count;
      INDArray array = Nd4j.createUninitializedDetached(DataType.FLOAT, 'c', sizes);
      Tensors.assign(array, batch);
      return array;
    }

    private void transfer(int first, float[] batch, boolean storing) {
      if (file == null) {
        System.arraycopy(
            storing ? batch : values,
            storing ? 0 : first * length,
            storing ? values : batch,
            storing ? first * length : 0,
            batch.length);
        return;
      }
      try {
        file.position((long) first * length * Float.BYTES);
        for (int at = 0; at < batch.length; at += PIECE_FLOATS) {
          int count = Math.min(PIECE_FLOATS, batch.length - at);
          FloatBuffer floats = piece.clear().limit(count * Float.BYTES).asFloatBuffer();
          if (storing) {
            floats.put(batch, at, count);
          }
          while (piece.hasRemaining()) {
            if ((storing ? file.write(piece) : file.read(piece)) < 0) {
              throw new EOFException("a file was cut short");
            }
          }
          if (!storing) {
            floats.get(batch, at, count);
          }
        }
      } catch (IOException e) {
        throw failure(e);
      }
    }

    void release() {
      if (tensors.remove(this)) {
        room += (long) values.length * Float.BYTES;
        if (file != null) {
          spareFiles.push(file);
        }
      }
    }
  }
}
