package org.dl4jebs.zoo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.DoubleConsumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DownloadTest {
  private static final String SHA_256_OF_ABC =
      "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

  @TempDir Path folder;
  private HttpServer server;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext(
        "/",
        exchange -> {
          String path = exchange.getRequestURI().getPath().substring(1);
          if (path.equals("moved")) {
            exchange.getResponseHeaders().add("Location", "/abc");
            exchange.sendResponseHeaders(302, -1);
          } else if (path.equals("missing")) {
            exchange.sendResponseHeaders(404, -1);
          } else if (!path.equals("silent")) {
            exchange.sendResponseHeaders(200, 3);
            exchange.getResponseBody().write(path.getBytes(UTF_8));
          }
          exchange.close();
        });
    server.start();
  }

  @AfterEach
  void stop() {
    server.stop(0);
  }

  private void fetch(String path, DoubleConsumer progress) throws IOException {
    Download.fetch(
        ResNet.hub("http://127.0.0.1:" + server.getAddress().getPort() + "/") + "/" + path,
        folder.resolve("weights"),
        Download.sha256(SHA_256_OF_ABC),
        "Or use a mirror.",
        progress);
  }

  @Test
  void fetchesOnceAndAgainIfTheCopyIsDamaged() throws IOException {
    List<Double> shares = new ArrayList<>();
    fetch("moved", shares::add);
    assertThat(shares).startsWith(0.0).endsWith(1.0);
    fetch("missing", share -> {});
    Files.writeString(folder.resolve("weights"), "abd");
    fetch("abc", share -> {});
    assertThat(folder.resolve("weights")).hasContent("abc");
    assertThat(folder.toFile().list()).hasSize(1);
  }

  @Test
  void aFailureLeavesNothingAndSaysWhatToDo() {
    Map.of("abd", "wrong checksum", "missing", "status 404", "silent", "SocketException")
        .forEach(
            (path, cause) ->
                assertThatThrownBy(() -> fetch(path, share -> {}))
                    .isInstanceOf(IOException.class)
                    .hasMessageContainingAll(cause, "save it as " + folder, "Or use a mirror."));
    try {
      assertThatThrownBy(() -> fetch("abc", share -> Thread.currentThread().interrupt()))
          .isInstanceOf(CancellationException.class);
    } finally {
      Thread.interrupted();
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void imageNetHasAThousandDistinctClassesInTheOrderOfTheirIds() {
    assertThat(ImageNet.wordNetIds()).hasSize(1000).isSorted().startsWith("n01440764");
    assertThat(ImageNet.classNames()).hasSize(1000).doesNotHaveDuplicates().startsWith("tench");
  }
}
