package org.dl4jebs.importer.internal.hdf5;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import io.jhdf.Constants;
import io.jhdf.FractalHeap;
import io.jhdf.GlobalHeap;
import io.jhdf.GroupSymbolTableNode;
import io.jhdf.LocalHeap;
import io.jhdf.ObjectHeader;
import io.jhdf.Superblock;
import io.jhdf.SymbolTableEntry;
import io.jhdf.Utils;
import io.jhdf.btree.BTreeV1;
import io.jhdf.btree.BTreeV2;
import io.jhdf.btree.record.AttributeNameForIndexedAttributesRecord;
import io.jhdf.btree.record.BTreeRecord;
import io.jhdf.btree.record.LinkNameForIndexedGroupRecord;
import io.jhdf.object.datatype.StringData;
import io.jhdf.object.datatype.VariableLength;
import io.jhdf.object.message.AttributeInfoMessage;
import io.jhdf.object.message.AttributeMessage;
import io.jhdf.object.message.DataSpaceMessage;
import io.jhdf.object.message.LinkInfoMessage;
import io.jhdf.object.message.LinkMessage;
import io.jhdf.object.message.SymbolTableMessage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A group or an array in an HDF5 file. A damaged file is refused. */
public final class HdfNode {
  /** The byte 0x89 and "HDF". */
  private static final int SIGNATURE = 0x89484446;

  private final HdfBytes bytes;
  private final Map<Long, GlobalHeap> heaps;
  private final ObjectHeader header;
  private final Map<String, HdfNode> opened = new HashMap<>();
  private @Nullable Map<String, Long> links;

  private HdfNode(HdfBytes bytes, Map<Long, GlobalHeap> heaps, long address) {
    this.bytes = bytes;
    this.heaps = heaps;
    header = ObjectHeader.readObjectHeader(bytes, address);
  }

  public static boolean isHdf5(FileChannel channel) throws IOException {
    ByteBuffer head = ByteBuffer.allocate(Integer.BYTES);
    return channel.read(head, 0) == Integer.BYTES && head.getInt(0) == SIGNATURE;
  }

  /** The file's top group, which can be read while the channel is open. */
  public static HdfNode root(FileChannel channel) throws IOException {
    long size = channel.size();
    return HdfBytes.parsing(() -> root(new HdfBytes(channel, size)));
  }

  private static HdfNode root(HdfBytes bytes) {
    Superblock top = bytes.getSuperblock();
    long address =
        top instanceof Superblock.SuperblockV0V1
            ? new SymbolTableEntry(
                    bytes, ((Superblock.SuperblockV0V1) top).getRootGroupSymbolTableAddress())
                .getObjectHeaderAddress()
            : ((Superblock.SuperblockV2V3) top).getRootGroupObjectHeaderAddress();
    return new HdfNode(bytes, new HashMap<>(), address);
  }

  /** Null for a group. */
  public @Nullable HdfArray array() {
    return header.hasMessageOfType(DataSpaceMessage.class)
        ? HdfBytes.parsing(() -> new HdfArray(bytes, header))
        : null;
  }

  public Set<String> childNames() {
    return Collections.unmodifiableSet(links().keySet());
  }

  /** What lies at a path of names with slashes between them, or null. */
  public @Nullable HdfNode find(String path) {
    HdfNode node = this;
    for (String name : path.split("/", -1)) {
      if (node != null && !name.isEmpty()) {
        node = node.child(name);
      }
    }
    return node;
  }

  private @Nullable HdfNode child(String name) {
    Long address = links().get(name);
    return address == null
        ? null
        : opened.computeIfAbsent(
            name, unused -> HdfBytes.parsing(() -> new HdfNode(bytes, heaps, address)));
  }

  private Map<String, Long> links() {
    if (links == null) {
      links = HdfBytes.parsing(this::readLinks);
    }
    return links;
  }

  private Map<String, Long> readLinks() {
    Map<String, Long> found = new LinkedHashMap<>();
    if (header.hasMessageOfType(SymbolTableMessage.class)) {
      readSymbols(header.getMessageOfType(SymbolTableMessage.class), found);
    } else if (header.hasMessageOfType(LinkInfoMessage.class)) {
      for (LinkMessage link : linkMessages()) {
        requireHere(link.getLinkType() == LinkMessage.LinkType.HARD, link.getLinkName());
        found.put(link.getLinkName(), link.getHardLinkAddress());
      }
    }
    return found;
  }

  private static void requireHere(boolean isHere, String name) {
    require(isHere, "its part '" + name + "' is a link to another place, which is not followed");
  }

  private void readSymbols(SymbolTableMessage table, Map<String, Long> found) {
    ByteBuffer names = new LocalHeap(bytes, table.getLocalHeapAddress()).getDataBuffer();
    BTreeV1 tree = BTreeV1.createGroupBTree(bytes, table.getBTreeAddress());
    for (long leaf : tree.getChildAddresses()) {
      for (SymbolTableEntry entry : new GroupSymbolTableNode(bytes, leaf).getSymbolTableEntries()) {
        String name = text(names.duplicate().position(entry.getLinkNameOffset()));
        requireHere(entry.getCacheType() < 2, name);
        found.put(name, entry.getObjectHeaderAddress());
      }
    }
  }

  private List<LinkMessage> linkMessages() {
    List<LinkMessage> messages = new ArrayList<>(header.getMessagesOfType(LinkMessage.class));
    LinkInfoMessage info = header.getMessageOfType(LinkInfoMessage.class);
    if (info.getBTreeNameIndexAddress() != Constants.UNDEFINED_ADDRESS) {
      FractalHeap heap = heapAt(info.getFractalHeapAddress());
      for (LinkNameForIndexedGroupRecord link :
          this.<LinkNameForIndexedGroupRecord>recordsAt(info.getBTreeNameIndexAddress())) {
        messages.add(LinkMessage.fromBuffer(heap.getId(link.getId()), bytes.getSuperblock()));
      }
    }
    return messages;
  }

  private List<AttributeMessage> attributes() {
    List<AttributeMessage> messages =
        new ArrayList<>(header.getMessagesOfType(AttributeMessage.class));
    for (AttributeInfoMessage info : header.getMessagesOfType(AttributeInfoMessage.class)) {
      if (info.getFractalHeapAddress() != Constants.UNDEFINED_ADDRESS) {
        FractalHeap heap = heapAt(info.getFractalHeapAddress());
        for (AttributeNameForIndexedAttributesRecord entry :
            this.<AttributeNameForIndexedAttributesRecord>recordsAt(
                info.getAttributeNameBTreeAddress())) {
          messages.add(
              new AttributeMessage(heap.getId(entry.getHeapId()), bytes, entry.getFlags()));
        }
      }
    }
    return messages;
  }

  /** jHDF sizes a list by the width of the heap's table, so that is checked first. */
  private FractalHeap heapAt(long address) {
    long width = address + 14 + 10L * bytes.getSizeOfLengths() + 2L * bytes.getSizeOfOffsets();
    requireSmall(width, Short.BYTES, 256);
    return new FractalHeap(bytes, address);
  }

  /** And one by the number of records that the tree declares. */
  private <T extends BTreeRecord> List<T> recordsAt(long address) {
    requireSmall(address + 18 + bytes.getSizeOfOffsets(), bytes.getSizeOfLengths(), 1 << 20);
    return new BTreeV2<T>(bytes, address).getRecords();
  }

  private void requireSmall(long address, int length, int most) {
    require(
        Utils.readBytesAsUnsignedInt(bytes.map(address, length), length) <= most,
        "one of its indexes is too large");
  }

  /** An attribute that is one text, or null if there is none. */
  public @Nullable String text(String attribute) {
    List<String> texts = texts(attribute);
    return texts.isEmpty() ? null : texts.get(0);
  }

  /** An attribute that is a list of texts. It is empty if there is no such attribute. */
  public List<String> texts(String attribute) {
    return HdfBytes.parsing(() -> readTexts(attribute));
  }

  private List<String> readTexts(String attribute) {
    List<String> texts = new ArrayList<>();
    for (AttributeMessage message : attributes()) {
      ByteBuffer data = message.getDataBuffer();
      if (!message.getName().equals(attribute) || data == null) {
        continue;
      }
      int size = message.getDataType().getSize();
      boolean isInHeap = message.getDataType() instanceof VariableLength;
      require(
          size > 0 && (isInHeap || message.getDataType() instanceof StringData),
          "its attribute '" + attribute + "' is not text");
      for (int start = 0; start < data.limit(); start += size) {
        ByteBuffer item = data.duplicate().position(start).limit(start + size);
        texts.add(text(isInHeap ? fromHeap(item.order(ByteOrder.LITTLE_ENDIAN)) : item));
      }
    }
    return texts;
  }

  private ByteBuffer fromHeap(ByteBuffer reference) {
    if (reference.getInt() == 0) {
      return ByteBuffer.allocate(0);
    }
    long address = Utils.readBytesAsUnsignedLong(reference, bytes.getSizeOfOffsets());
    return heaps
        .computeIfAbsent(address, unused -> new GlobalHeap(bytes, address))
        .getObjectData(reference.getInt());
  }

  /** Up to the first zero. Many names may share one text, so each copy is counted. */
  private String text(ByteBuffer buffer) {
    int end = buffer.position();
    while (end < buffer.limit() && buffer.get(end) != 0) {
      end++;
    }
    bytes.charge(end - buffer.position());
    return StandardCharsets.UTF_8.decode(buffer.limit(end)).toString();
  }
}
