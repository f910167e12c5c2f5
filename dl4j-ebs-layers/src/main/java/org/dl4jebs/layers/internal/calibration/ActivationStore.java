package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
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

  private final Set<Tensor> tensors = new HashSet<>();
  private final Deque<FileChannel> spareFiles = new ArrayDeque<>();

  private long room = Math.min(MOST_BYTES, Runtime.getRuntime().maxMemory() / 8);

  /** Room for so many examples; the shape is that of any batch of them. */
  Tensor reserve(int examples, long[] shape) {
    Tensor tensor = new Tensor(examples, shape);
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

  /** One node's output. It takes no room until it is first written. */
  final class Tensor {
    private final long[] shape;
    private final int length;
    private final long total;
    private @Nullable FileChannel file;
    private float[] values = {};

    private Tensor(int examples, long[] shape) {
      this.shape = shape.clone();
      length = Math.toIntExact(Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact));
      total = (long) length * examples;
    }

    private boolean isInMemory() {
      if (file == null && values.length == 0) {
        boolean fits = total * Float.BYTES <= room;
        file = fits ? null : file();
        values = new float[fits ? (int) total : 0];
        room -= (long) values.length * Float.BYTES;
      }
      return file == null;
    }

    void put(int first, float[] batch) {
      if (isInMemory()) {
        System.arraycopy(batch, 0, values, first * length, batch.length);
        return;
      }
      ByteBuffer bytes = bytes(batch.length);
      bytes.asFloatBuffer().put(batch);
      transfer(first, bytes, true);
    }

    void put(int first, INDArray batch) {
      if (isInMemory() || !Tensors.withBytes(batch, bytes -> transfer(first, bytes, true))) {
        put(first, Tensors.toFloats(batch));
      }
    }

    float[] floats(int first, int count) {
      if (isInMemory()) {
        return Arrays.copyOfRange(values, first * length, (first + count) * length);
      }
      float[] batch = new float[count * length];
      ByteBuffer bytes = bytes(batch.length);
      transfer(first, bytes, false);
      bytes.flip().asFloatBuffer().get(batch);
      return batch;
    }

    /** The caller closes it. */
    INDArray get(int first, int count) {
      long[] sizes = shape.clone();
      sizes[0] = count;
      INDArray array = Nd4j.createUninitializedDetached(DataType.FLOAT, 'c', sizes);
      if (isInMemory() || !Tensors.withBytes(array, bytes -> transfer(first, bytes, false))) {
        Tensors.assign(array, floats(first, count));
      }
      return array;
    }

    private ByteBuffer bytes(int floats) {
      return ByteBuffer.allocate(floats * Float.BYTES).order(ByteOrder.nativeOrder());
    }

    private void transfer(int first, ByteBuffer bytes, boolean storing) {
      try {
        FileChannel channel = requireNonNull(file).position((long) first * length * Float.BYTES);
        while (bytes.hasRemaining()) {
          if ((storing ? channel.write(bytes) : channel.read(bytes)) < 0) {
            throw new EOFException("a file was cut short");
          }
        }
      } catch (IOException e) {
        throw failure(e);
      }
    }

    void release() {
      if (tensors.remove(this)) {
        room += (long) values.length * Float.BYTES;
        values = new float[0];
        if (file != null) {
          spareFiles.push(file);
        }
      }
    }
  }
}
