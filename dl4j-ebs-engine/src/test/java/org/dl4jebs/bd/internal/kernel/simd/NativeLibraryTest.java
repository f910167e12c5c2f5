package org.dl4jebs.bd.internal.kernel.simd;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NativeLibraryTest {
  @ParameterizedTest
  @CsvSource({
    "Linux, amd64, linux-x86_64",
    "Linux, aarch64, linux-arm64",
    "Mac OS X, x86_64, macosx-x86_64",
    "Mac OS X, aarch64, macosx-arm64",
    "Windows 11, amd64, windows-x86_64",
    "Windows Server 2022, amd64, windows-x86_64"
  })
  void findsEachSystemsFolder(String osName, String osArch, String folder) {
    assertThat(NativeLibrary.platform(osName, osArch)).isEqualTo(folder);
  }

  @Test
  void clearsUpOnlyOldCopiesOfTheLibrary(@TempDir Path folder) throws IOException {
    Path own = Files.createFile(folder.resolve("dl4j-ebs-1-ebsbd.dll"));
    for (String old : List.of("dl4j-ebs-2-ebsbd.dll", "dl4j-ebs-images", "other-ebsbd.dll")) {
      Files.setLastModifiedTime(Files.createFile(folder.resolve(old)), FileTime.fromMillis(0));
    }
    NativeLibrary.deleteEarlierCopies(own, "ebsbd.dll");
    assertThat(folder.toFile().list())
        .containsExactlyInAnyOrder("dl4j-ebs-1-ebsbd.dll", "dl4j-ebs-images", "other-ebsbd.dll");
  }
}
