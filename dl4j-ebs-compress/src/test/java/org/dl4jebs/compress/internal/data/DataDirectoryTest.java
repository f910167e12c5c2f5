package org.dl4jebs.compress.internal.data;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DataDirectoryTest {
  @TempDir Path root;
  private final List<String> warnings = new ArrayList<>();

  @Test
  void readsFoldersAsPeopleLeaveThem() throws IOException {
    images("Train/big cat/A.PNG", "Train/big cat/more/b.png", "Train/dog/c.png", "val/Dog/d.png");
    images("__MACOSX/Train/dog/._c.png", "Train/dog/._c.png", "Train/.thumbnails/e.png");
    for (String stray : List.of(".DS_Store", "Thumbs.db", "notes.txt", "broken.jpg")) {
      Files.writeString(root.resolve("Train/dog").resolve(stray), "text");
    }
    Files.createDirectory(root.resolve("Train/New folder"));
    // Windows lets only administrators make links.
    if (!OS.WINDOWS.isCurrentOs()) {
      Files.createSymbolicLink(root.resolve("Train/dog/loop"), root.resolve("Train"));
    }

    DataDirectory data = open();
    assertThat(data.classNames()).containsExactly("big cat", "dog");
    assertThat(labels(data.test())).containsExactly(1);
    assertThat(warnings)
        .filteredOn(w -> !w.contains("loop"))
        .hasSize(2)
        .anyMatch(w -> w.contains("New folder"))
        .anyMatch(w -> w.contains("notes.txt"));
    DecodedImages decoded =
        new DecodedImages(data.train(), new InputShape(3, 4, 4).rawFormat(false), () -> {});
    ImageSet train = decoded.readable();
    assertThat(IntStream.range(0, train.size()).map(train::label)).containsExactly(0, 0, 1);
    assertThat(decoded.skipped()).singleElement().asString().contains("broken.jpg", "not a JPEG");
  }

  @Test
  void composedAndDecomposedAccentsAreOneClass() throws IOException {
    assumeTrue("UTF-8".equals(System.getProperty("sun.jnu.encoding")), "needs a UTF-8 locale");
    images("train/caf\u00e9/a.png", "train/th\u00e9/a.png", "test/the\u0301/a.png");
    assertThat(labels(open().test())).containsExactly(1);
  }

  @Test
  void refusesATestClassThatWasNeverTrained() throws IOException {
    images("train/a/1.png", "train/b/1.png", "test/c/1.png");
    assertThatIOException().isThrownBy(this::open).withMessageContaining("\"c\"");
  }

  @Test
  void readsImagesWithoutClasses() throws IOException {
    assertThatIOException().isThrownBy(this::open).withMessageContaining("holds no images");
    images("1.png", "2.png", "3.png", "4.png", "more/5.png", "more/deeper/6.png");
    assertThat(open().classNames()).isEmpty();
    assertThat(open().hasOwnTestSplit()).isFalse();
    assertThat(open().train().size() + open().test().size()).isEqualTo(6);
  }

  @Test
  void keepsTheSplitsOfImagesWithoutClasses() throws IOException {
    images("train/1.png", "train/2.png", "test/3.png");
    assertThat(open().classNames()).isEmpty();
    assertThat(names(open().train())).hasSize(2);
    assertThat(names(open().test())).singleElement().asString().endsWith("3.png");
  }

  @ParameterizedTest
  @ValueSource(strings = {"eval", "Evaluation", "dev", "test_set"})
  void findsTheTestSplitUnderItsOtherNamesAndNotesEveryOtherFolder(String name) throws IOException {
    images("train/a/1.png", "train/b/2.png", name + "/b/3.png", "extra/a/4.png");
    DataDirectory data = open();
    assertThat(data.hasOwnTestSplit()).isTrue();
    assertThat(names(data.test())).singleElement().asString().endsWith("3.png");
    assertThat(warnings).singleElement().asString().contains("extra", name);
  }

  @Test
  void notesASecondTestSplitAndFoldersBesideUnlabelledSplits() throws IOException {
    images("train/1.png", "test/2.png", "masks/3.png");
    assertThat(open().classNames()).isEmpty();
    assertThat(warnings).singleElement().asString().contains("masks");
    images("train/a/1.png", "train/b/1.png", "test/a/1.png", "val/a/1.png");
    assertThat(open().test().size()).isOne();
    assertThat(warnings).anyMatch(note -> note.startsWith("Ignored " + root.resolve("val")));
  }

  @Test
  void onlyTheTestImagesMayHaveLabels() throws IOException {
    images("train/1.png", "train/2.png", "test/a/3.png", "test/b/4.png");
    DataDirectory data = open();
    assertThat(data.isTrainLabelled()).isFalse();
    assertThat(data.train().size()).isEqualTo(2);
    assertThat(labels(data.test())).containsExactly(0, 1);
    assertThat(warnings).isEmpty();
  }

  @ParameterizedTest
  @DisabledOnOs(OS.WINDOWS)
  @CsvSource({
    "train/a/loop, ../..",
    "train/a/loop, ../../..",
    "train/a/loop, .",
    "train/loop, ..",
    "train/a/more, ../../test",
    "train/a/more, ../b",
    "train/c, ../test/a",
    "train/a/0.png, ../../test/b/4.png",
    "test/a/0.png, ../../train/a/1.png",
    "test/a/more, ../../train"
  })
  void noLinkPutsAnImageInASecondPlace(String link, String target) throws IOException {
    root = root.resolve("data");
    images("train/a/1.png", "train/b/2.png", "test/a/3.png", "test/b/4.png", "../other/5.png");
    DataDirectory plain = open();
    Files.createSymbolicLink(root.resolve(link), Path.of(target));
    DataDirectory data = open();
    assertThat(data.classNames()).containsExactly("a", "b");
    assertThat(names(data.train())).isEqualTo(names(plain.train()));
    assertThat(names(data.test())).isEqualTo(names(plain.test()));
    assertThat(warnings).singleElement().asString().contains(root.resolve(link).toString());
  }

  @Test
  @DisabledOnOs(OS.WINDOWS)
  void linksOutOfTheDataAreFollowedAndAFileInBothSplitsStaysATestImage() throws IOException {
    root = root.resolve("data");
    images("train/1.png", "test/2.png", "../pool/3.png", "../pool/4.png");
    Files.createSymbolicLink(root.resolve("test/3.png"), Path.of("../../pool/3.png"));
    Files.createLink(root.resolve("train/hard.png"), root.resolve("test/2.png"));
    Files.createSymbolicLink(root.resolve("val"), Path.of("train"));
    Files.createSymbolicLink(root.resolve("train/3.png"), Path.of("../../pool/3.png"));
    Files.createSymbolicLink(root.resolve("train/4.png"), Path.of("../../pool/4.png"));
    assertThat(names(open().train()))
        .map(name -> Path.of(name).getFileName().toString())
        .containsExactly("1.png", "4.png");
    assertThat(names(open().test())).hasSize(2);
  }

  @Test
  void aClassCalledTrainIsNotASplit() throws IOException {
    images("bus/1.png", "train/1.png");
    assertThat(open().classNames()).containsExactly("bus", "train");
  }

  @Test
  void splitsClassFoldersTheSameWayEveryTime() throws IOException {
    for (int i = 0; i < 30; i++) {
      images("wrapper/" + (i < 10 ? "a" : "b") + "/" + i + ".png");
    }
    DataDirectory data = open();
    assertThat(labels(data.test())).containsExactly(0, 0, 1, 1, 1, 1);
    assertThat(names(data.train())).hasSize(24).doesNotContainAnyElementsOf(names(data.test()));
    assertThat(names(open().test())).isEqualTo(names(data.test()));
  }

  @Test
  void aLimitIsSpreadOverTheClasses() throws IOException {
    images("test/a/1.png");
    for (int i = 0; i < 21; i++) {
      images("train/" + (i < 1 ? "a" : i < 11 ? "b" : "c") + "/" + i + ".png");
    }
    assertThat(labels(open().train().limit(7))).containsExactly(0, 1, 1, 1, 2, 2, 2);
  }

  @Test
  void readsCifar10() throws IOException {
    Files.write(root.resolve("data_batch_1.bin"), TestData.cifar(3, 1));
    Files.write(root.resolve("data_batch_2.bin"), TestData.cifar(2, 1));
    Files.write(root.resolve("TEST_BATCH.BIN"), TestData.cifar(4, 1));
    Files.writeString(root.resolve("batches.meta.txt"), "a\r\nb \r\nc\r\nd\r\n\r\n", UTF_16);
    try (DataDirectory data = open()) {
      assertThat(data.classNames()).containsExactly("a", "b", "c", "d");
      assertThat(labels(data.train())).containsExactly(0, 1, 2, 0, 1);
      assertThat(data.test().read(3).resized(1, 1).planes).containsExactly(3, 100, 200);
    }
  }

  @Test
  void readsTheFineLabelsOfCifar100() throws IOException {
    Files.write(root.resolve("train.bin"), TestData.cifar(3, 2));
    Files.write(root.resolve("test.bin"), TestData.cifar(2, 2));
    try (DataDirectory data = open()) {
      assertThat(data.classNames()).hasSize(100);
      assertThat(labels(data.train())).containsExactly(0, 1, 2);
      assertThat(data.train().read(2).resized(1, 1).planes).containsExactly(2, 100, 200);
    }
  }

  @Test
  void refusesATruncatedCifarBatch() throws IOException {
    Files.write(root.resolve("data_batch_1.bin"), Arrays.copyOf(TestData.cifar(2, 1), 5000));
    assertThatIOException()
        .isThrownBy(this::open)
        .withMessageContainingAll("data_batch_1.bin", "cut short");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readsIdxByContentWhateverTheSuffix(boolean gzipped) throws IOException {
    idx("train-images.idx3-ubyte", TestData.idx(256, 4, 2, 3), gzipped);
    idx("train-labels.idx1-ubyte", TestData.idx(3, 4), gzipped);
    idx("t10k-images-idx3-ubyte.gz", TestData.idx(256, 1, 1, 2, 3), gzipped);
    idx("t10k-labels-idx1-ubyte.gz", TestData.idx(3, 1), gzipped);
    try (DataDirectory data = open()) {
      assertThat(data.classNames()).containsExactly("0", "1", "2");
      assertThat(labels(data.train())).containsExactly(0, 1, 2, 0);
      assertThat(data.train().read(1).planes).containsExactly(6, 7, 8, 9, 10, 11);
      assertThat(data.train().survey().usualSize()).contains(List.of(2, 3));
      assertThat(data.test().read(0).planes).containsExactly(0, 3, 1, 4, 2, 5);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void refusesIdxHeadersThatDoNotFitTheFile(boolean gzipped) throws IOException {
    idx("train-labels-idx1-ubyte", TestData.idx(3, 4), gzipped);
    for (int height : new int[] {-1, 1, 3, 4096, Integer.MAX_VALUE}) {
      byte[] images = ByteBuffer.wrap(TestData.idx(256, 4, 2, 3)).putInt(8, height).array();
      idx("train-images-idx3-ubyte", images, gzipped);
      assertThatIOException()
          .isThrownBy(this::open)
          .withMessageContainingAll("train-images", "header");
    }
  }

  @Test
  void refusesIdxFilesThatDoNotBelongTogether() throws IOException {
    idx("train-images-idx3-ubyte", TestData.idx(256, 4, 2, 3), false);
    assertThatIOException().isThrownBy(this::open).withMessageContaining("no labels file");
    idx("train-labels-idx1-ubyte", TestData.idx(3, 5), false);
    assertThatIOException().isThrownBy(this::open).withMessageContainingAll("4 images", "5 labels");
  }

  private DataDirectory open() throws IOException {
    return DataDirectory.open(root, warnings::add);
  }

  private void images(String... names) throws IOException {
    for (String name : names) {
      TestData.writePng(root.resolve(name), 3 + name.length() % 5, 4, 0x804020);
    }
  }

  private void idx(String name, byte[] content, boolean gzipped) throws IOException {
    Files.write(root.resolve(name), gzipped ? TestData.gzip(content) : content);
  }

  private static int[] labels(Examples examples) {
    return IntStream.range(0, examples.size()).map(examples::label).toArray();
  }

  private static List<String> names(Examples examples) {
    return IntStream.range(0, examples.size())
        .mapToObj(examples::name)
        .collect(Collectors.toList());
  }
}
