package org.dl4jebs.importer.internal.hdf5;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import io.jhdf.ObjectHeader;
import io.jhdf.btree.BTreeV1;
import io.jhdf.dataset.chunked.Chunk;
import io.jhdf.object.message.DataLayoutMessage;
import io.jhdf.object.message.FilterPipelineMessage;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.InflaterInputStream;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;

/** An array that is stored in compressed blocks, as in a file that h5repack has shrunk. */
final class HdfChunks {
  /** Takes a run of values, from the buffer's position on, that starts at a place in the array. */
  interface Runs {
    void accept(ByteBuffer buffer, int start, int count);
  }

  private static final int DEFLATE = 1;
  private static final int SHUFFLE = 2;
  private static final int CHECKSUM = 3;
  private static final int LARGEST_BLOCK = 1 << 24;

  private final HdfBytes bytes;
  private final int[] sizes;
  private final int width;
  private final int[] block;
  private final int blockLength;
  private final List<Chunk> chunks;
  private final List<FilterPipelineMessage.FilterInfo> filters = new ArrayList<>();

  HdfChunks(HdfBytes bytes, ObjectHeader header, int[] sizes, int width) {
    this.bytes = bytes;
    this.sizes = sizes;
    this.width = width;
    DataLayoutMessage.ChunkedDataLayoutMessage layout =
        header.getMessageOfType(DataLayoutMessage.ChunkedDataLayoutMessage.class);
    block = layout.getChunkDimensions();
    require(block.length == sizes.length && block.length > 0, "its weights are damaged");
    long needed = 1;
    for (int axis = 0; axis < sizes.length; axis++) {
      require(block[axis] > 0 && block[axis] <= sizes[axis], "its weights are damaged");
      needed *= (sizes[axis] - 1) / block[axis] + 1;
    }
    blockLength =
        Limits.product("a block", LARGEST_BLOCK, Arrays.stream(block).asLongStream().toArray());
    chunks = BTreeV1.createDataBTree(bytes, layout.getBTreeAddress(), sizes.length).getChunks();
    require(chunks.size() == needed, "some of its weights are missing");
    header
        .getMessagesOfType(FilterPipelineMessage.class)
        .forEach(m -> filters.addAll(m.getFilters()));
  }

  void read(Runs runs) {
    int last = sizes.length - 1;
    for (Chunk chunk : chunks) {
      ByteBuffer buffer = ByteBuffer.wrap(unpack(chunk));
      int[] corner = chunk.getChunkOffset();
      for (int first = 0; first < blockLength; first += block[last]) {
        long start = 0;
        boolean isInside = true;
        for (int axis = 0, inner = blockLength; axis <= last; axis++) {
          inner /= block[axis];
          long place = (long) corner[axis] + first / inner % block[axis];
          isInside &= place < sizes[axis];
          start = start * sizes[axis] + place;
        }
        if (isInside) {
          int count = Math.min(block[last], sizes[last] - corner[last]);
          runs.accept(buffer.position(first * width), (int) start, count);
        }
      }
    }
  }

  private byte[] unpack(Chunk chunk) {
    byte[] data = bytes.values(chunk.getAddress(), chunk.getSize()).array();
    for (int i = filters.size() - 1; i >= 0; i--) {
      int id = filters.get(i).getId();
      if (chunk.getFilterMask().get(i)) {
        continue;
      }
      if (id == DEFLATE) {
        data = inflated(data);
      } else if (id == SHUFFLE) {
        data = unshuffled(data);
      } else {
        require(id == CHECKSUM, "its weights are compressed with something other than gzip");
        data = Arrays.copyOf(data, data.length - Integer.BYTES);
      }
    }
    return data;
  }

  private byte[] inflated(byte[] data) {
    try (InputStream in = new InflaterInputStream(new ByteArrayInputStream(data))) {
      return in.readNBytes(blockLength * width + Integer.BYTES);
    } catch (IOException e) {
      throw new Refusal("its weights are damaged");
    }
  }

  /** The filter stores the first byte of every value, then the second, and so on. */
  private byte[] unshuffled(byte[] data) {
    byte[] values = data.clone();
    for (int i = 0; i < blockLength * width; i++) {
      values[i] = data[i % width * blockLength + i / width];
    }
    return values;
  }
}
