package org.dl4jebs.spark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;

/** A Spark master and two executor JVMs, all on this machine's loopback interface. */
final class LoopbackCluster implements AutoCloseable {
  final JavaSparkContext spark;
  final Set<String> lostExecutors = ConcurrentHashMap.newKeySet();

  LoopbackCluster(Path scratch) throws IOException {
    Files.createDirectories(Path.of(System.getenv("SPARK_HOME"), "jars"));
    spark =
        new JavaSparkContext(
            new SparkConf()
                .setMaster("local-cluster[2,1,1024]")
                .setAppName("dl4j-ebs")
                .set("spark.ui.enabled", "false")
                .set("spark.local.dir", scratch.toString())
                .set("spark.locality.wait", "0")
                .set("spark.cores.max", "2")
                .set("spark.scheduler.minRegisteredResourcesRatio", "1")
                .set("spark.scheduler.maxRegisteredResourcesWaitingTime", "120s")
                .set("spark.shuffle.io.maxRetries", "0")
                .set("spark.executor.extraClassPath", System.getProperty("java.class.path"))
                .set(
                    "spark.executor.extraJavaOptions",
                    "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dorg.dl4jebs.threads=1"));
    spark
        .sc()
        .addSparkListener(
            new SparkListener() {
              @Override
              public void onExecutorRemoved(SparkListenerExecutorRemoved event) {
                lostExecutors.add(event.executorId());
              }
            });
  }

  @Override
  public void close() {
    spark.stop();
  }
}
