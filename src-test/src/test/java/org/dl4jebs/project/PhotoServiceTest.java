package org.dl4jebs.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.awt.image.BufferedImage;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.imageio.ImageIO;
import javax.tools.ToolProvider;
import org.dl4jebs.bd.BdModel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual's service, as printed, in a JVM that has the engine and nothing else. */
class PhotoServiceTest {
  /** Its logits are the colours of the image's middle, in hundreds. */
  private static final Path MODEL =
      Path.of("../dl4j-ebs-engine/src/test/resources/org/dl4jebs/bd/version-3-filter.ebs");

  @Test
  void classifiesAnUploadAndRefusesHalfOfOne(@TempDir Path folder) throws Exception {
    Matcher program =
        Pattern.compile("```java\n(import .*?)```", Pattern.DOTALL)
            .matcher(Files.readString(Path.of("../docs/serving.md")));
    assertThat(program.find()).isTrue();
    Path source = Files.writeString(folder.resolve("PhotoService.java"), program.group(1));
    Files.copy(MODEL, folder.resolve("model.ebs"));
    Path engine =
        Path.of(BdModel.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    String classPath = engine + File.pathSeparator + folder;
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, "-proc:none", "-cp", classPath, source.toString()))
        .isZero();

    BufferedImage image = new BufferedImage(1, 1, BufferedImage.TYPE_INT_RGB);
    image.setRGB(0, 0, 0x00c864);
    ByteArrayOutputStream photo = new ByteArrayOutputStream();
    ImageIO.write(image, "png", photo);
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process service =
        new ProcessBuilder(java, "-XX:TieredStopAtLevel=1", "-cp", classPath, "PhotoService", "0")
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try (BufferedReader said =
        new BufferedReader(
            new InputStreamReader(service.getInputStream(), StandardCharsets.UTF_8))) {
      String line = said.readLine();
      assertThat(line).startsWith("Listening on port ");
      int port = Integer.parseInt(line.replaceAll("\\D", ""));
      assertThat(post(port, photo.toByteArray()))
          .isEqualTo("200 [green 0.665, blue 0.245, red 0.090]");
      assertThat(post(port, Arrays.copyOf(photo.toByteArray(), 45)))
          .startsWith("400 The image cannot be read")
          .contains("cut short");
    } finally {
      service.destroyForcibly().waitFor();
    }
  }

  private static String post(int port, byte[] body) throws Exception {
    String host = InetAddress.getLoopbackAddress().getHostAddress();
    HttpURLConnection request =
        (HttpURLConnection)
            new URI("http", null, host, port, "/classify", null, null)
                .toURL()
                .openConnection(Proxy.NO_PROXY);
    request.setReadTimeout(120_000);
    request.setDoOutput(true);
    try (OutputStream out = request.getOutputStream()) {
      out.write(body);
    }
    int status = request.getResponseCode();
    try (InputStream in = status == 200 ? request.getInputStream() : request.getErrorStream()) {
      return status + " " + new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
