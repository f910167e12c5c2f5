<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.dl4jebs</groupId>
    <artifactId>dl4j-ebs</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>dl4j-ebs-compress</artifactId>
  <name>dl4j-ebs-compress</name>
  <description>The whole job in one call: model files, image data, search, retraining and export</description>

  <properties>
    <module.name>org.dl4jebs.compress</module.name>
    <twelvemonkeys.version>3.15.0</twelvemonkeys.version>
    <!-- These tests are long and mostly use one core. -->
    <forkCount>2</forkCount>
    <test.module.options>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dorg.dl4jebs.threads=1</test.module.options>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.dl4jebs</groupId>
      <artifactId>dl4j-ebs-search</artifactId>
    </dependency>
    <dependency>
      <groupId>org.dl4jebs</groupId>
      <artifactId>dl4j-ebs-bd</artifactId>
    </dependency>
    <dependency>
      <groupId>org.dl4jebs</groupId>
      <artifactId>dl4j-ebs-import</artifactId>
    </dependency>
    <dependency>
      <groupId>org.dl4jebs</groupId>
      <artifactId>zoo-configs</artifactId>
    </dependency>
    <dependency>
      <!-- It reads no file here, and comes without HDF5. Old zips name its way of flattening. -->
      <groupId>org.deeplearning4j</groupId>
      <artifactId>deeplearning4j-modelimport</artifactId>
      <version>${dl4j.version}</version>
      <scope>runtime</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <!-- CMYK JPEGs, which the JDK's reader refuses or inverts. -->
      <groupId>com.twelvemonkeys.imageio</groupId>
      <artifactId>imageio-jpeg</artifactId>
      <version>${twelvemonkeys.version}</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>com.twelvemonkeys.imageio</groupId>
      <artifactId>imageio-tiff</artifactId>
      <version>${twelvemonkeys.version}</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>com.twelvemonkeys.imageio</groupId>
      <artifactId>imageio-webp</artifactId>
      <version>${twelvemonkeys.version}</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.nd4j</groupId>
      <artifactId>${nd4j.backend}</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
