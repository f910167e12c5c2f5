package org.dl4jebs.importer.internal.hdf5;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import io.jhdf.Superblock;
import io.jhdf.exceptions.HdfException;
import io.jhdf.storage.HdfBackingStorage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.function.Supplier;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;

/** A file's bytes. Reads must lie inside it and add up to a bound, which also ends any cycle. */
final class HdfBytes implements HdfBackingStorage {
  private static final int LARGEST_READ = 64 << 20;

  private final FileChannel channel;
  private final long size;
  private final Superblock superblock;
  private long allowance;

  HdfBytes(FileChannel channel, long size) {
    this.channel = channel;
    this.size = size;
    superblock = Superblock.readSuperblock(channel, 0);
    if (superblock.getEndOfFileAddress() > size) {
      throw new Refusal("it is cut short", "Get it again.");
    }
    allowance = 4 * Math.min(size, LARGEST_READ) + (1 << 20);
  }

  /**
   * Does some parsing. On a damaged file jHDF throws anything, and follows a cycle by recursion.
   */
  static <T extends @Nullable Object> T parsing(Supplier<T> work) {
    try {
      return work.get();
    } catch (Refusal | UncheckedIOException e) {
      throw e;
    } catch (RuntimeException | StackOverflowError e) {
      throw new Refusal(
          "its HDF5 structure is damaged, or is not one that Keras writes",
          "Get it again, or save it again with Keras.");
    }
  }

  /** For the values of arrays, whose amount the caller limits. */
  ByteBuffer values(long address, long length) {
    if (address < 0 || length < 0 || length > LARGEST_READ || address > size - length) {
      throw new HdfException("An address is outside the file");
    }
    ByteBuffer buffer = ByteBuffer.allocate((int) length).order(ByteOrder.LITTLE_ENDIAN);
    try {
      while (buffer.hasRemaining()) {
        require(channel.read(buffer, address + buffer.position()) >= 0, "it is cut short");
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return buffer.flip();
  }

  void charge(long bytes) {
    allowance -= Math.max(bytes, 16);
    if (allowance < 0) {
      throw new HdfException("Its parts refer to each other without end");
    }
  }

  @Override
  public ByteBuffer map(long address, long length) {
    charge(length);
    return values(address, length);
  }

  @Override
  public ByteBuffer readBufferFromAddress(long address, int length) {
    return map(address, length);
  }

  @Override
  public ByteBuffer mapNoOffset(long address, long length) {
    return map(address, length);
  }

  @Override
  public long getUserBlockSize() {
    return 0;
  }

  @Override
  public Superblock getSuperblock() {
    return superblock;
  }

  @Override
  public FileChannel getFileChannel() {
    throw new HdfException("Reads must be counted");
  }

  @Override
  public int getSizeOfOffsets() {
    return superblock.getSizeOfOffsets();
  }

  @Override
  public int getSizeOfLengths() {
    return superblock.getSizeOfLengths();
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public boolean inMemory() {
    return false;
  }

  /** The channel is its opener's to close. */
  @Override
  public void close() {}
}
