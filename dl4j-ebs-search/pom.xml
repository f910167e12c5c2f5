<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.dl4jebs</groupId>
    <artifactId>dl4j-ebs</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>dl4j-ebs-search</artifactId>
  <description>Bitwidth search, budgets and retraining</description>

  <dependencies>
    <dependency>
      <groupId>org.dl4jebs</groupId>
      <artifactId>dl4j-ebs-layers</artifactId>
    </dependency>
    <!-- The report inlines this charting library. -->
    <dependency>
      <groupId>org.webjars.npm</groupId>
      <artifactId>uplot</artifactId>
      <version>1.6.30</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.nd4j</groupId>
      <artifactId>nd4j-native</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
