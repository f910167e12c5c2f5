package org.dl4jebs.benchmark.training;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.datasets.iterator.utilty.SingletonDataSetIterator;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.zoo.model.ResNet50;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.TrainingPath;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.EBSSearchListener;
import org.dl4jebs.zoo.MobileNet;
import org.dl4jebs.zoo.ResNet;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;

/**
 * Trains one network in one way, on random images, in a JVM of its own. It prints the median
 * milliseconds for a batch, the peak resident megabytes, and the resident megabytes after each
 * fifth of the steps.
 *
 * <p>Arguments: network, method, candidates, batch size, warm-up steps, timed steps.
 */
public final class Workload {
  static final String MOBILE = "MobileNet 0.25 at 160x160";

  private static final int CLASSES = 10;

  private Workload() {}

  public static void main(String[] args) throws IOException {
    String method = args[1];
    int[] candidates = IntStream.rangeClosed(1, Integer.parseInt(args[2])).toArray();
    int size = args[0].equals("ResNet-20") ? 32 : args[0].equals(MOBILE) ? 160 : 224;
    DataSet batch = randomBatch(Integer.parseInt(args[3]), size);
    ComputationGraph net = prepare(floatNetwork(args[0]), method, candidates, batch);
    for (int step = Integer.parseInt(args[4]); step > 0; step--) {
      net.fit(batch);
    }
    double[] millis = new double[Integer.parseInt(args[5])];
    List<Long> resident = new ArrayList<>();
    for (int step = 0; step < millis.length; step++) {
      long start = System.nanoTime();
      net.fit(batch);
      // A search's fit takes two batches: one for the weights and one for the strengths.
      millis[step] =
          (double) (System.nanoTime() - start) / 1e6 / (method.endsWith("search") ? 2 : 1);
      if ((step + 1) % Math.max(1, millis.length / 5) == 0) {
        resident.add(megabytes("VmRSS"));
      }
    }
    if (!Double.isFinite(net.score())) {
      throw new IllegalStateException("The loss is " + net.score() + ", so the times mean nothing");
    }
    Arrays.sort(millis);
    System.out.println(
        millis[millis.length / 2]
            + " "
            + megabytes("VmHWM")
            + " "
            + resident.stream().map(String::valueOf).collect(Collectors.joining("/")));
  }

  static ComputationGraph floatNetwork(String name) {
    if (name.equals(MOBILE)) {
      return MobileNet.builder(1)
          .width(0.25)
          .inputShape(3, 160, 160)
          .numClasses(CLASSES)
          .seed(1)
          .build()
          .init();
    }
    if (!name.equals("ResNet50")) {
      return ResNet.builder(Integer.parseInt(name.substring("ResNet-".length())))
          .numClasses(CLASSES)
          .seed(1)
          .build()
          .init();
    }
    ComputationGraph net = ResNet50.builder().numClasses(CLASSES).seed(1).build().init();
    // The zoo's initial weights overflow in inference mode.
    net.paramTable()
        .forEach(
            (key, values) -> {
              if (key.endsWith("_W")) {
                values.muli(2 / Math.sqrt((double) values.length() / (double) values.size(0)));
              }
            });
    return net;
  }

  static ComputationGraph prepare(
      ComputationGraph stock, String method, int[] candidates, DataSet batch) {
    Ebs.setUpdater(stock, new Nesterovs(0.001, 0.9));
    if (method.endsWith("float")) {
      return method.startsWith("stock") ? stock : Ebs.accelerate(stock);
    }
    DataSetIterator data = new SingletonDataSetIterator(batch);
    Conversion conversion =
        Conversion.defaults()
            .candidateBits(candidates)
            // Its memory would hide that of training.
            .refit(false)
            .trainingPath(
                method.startsWith("samediff") ? TrainingPath.SAMEDIFF : TrainingPath.AUTO);
    ComputationGraph net =
        Ebs.convert(
            stock, data, method.endsWith("fixed") ? conversion.bits(Bits.of(3, 3)) : conversion);
    if (method.endsWith("search")) {
      net.addListeners(
          EBSSearchListener.builder(data)
              .budget(Budget.likeUniform(Math.min(3, candidates.length)))
              .build());
    }
    return method.equals("dnas") ? Supernet.of(net, candidates) : net;
  }

  static DataSet randomBatch(int images, int size) {
    Nd4j.getRandom().setSeed(1);
    INDArray labels = Nd4j.zeros(images, CLASSES);
    for (int i = 0; i < images; i++) {
      labels.putScalar(i, i % CLASSES, 1);
    }
    return new DataSet(Nd4j.randn(DataType.FLOAT, images, 3, size, size), labels);
  }

  /** One of Linux's figures for this process; 0 elsewhere. */
  private static long megabytes(String field) throws IOException {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) {
      return 0;
    }
    return Files.readAllLines(status).stream()
        .filter(line -> line.startsWith(field))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) / 1024)
        .sum();
  }
}
