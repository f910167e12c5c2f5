<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <!-- No parent, whose versions of JUnit and SLF4J would be forced on whoever imports this. -->
  <groupId>org.dl4jebs</groupId>
  <artifactId>dl4j-ebs-bom</artifactId>
  <version>0.1.0-SNAPSHOT</version>
  <packaging>pom</packaging>
  <description>The versions of the dl4j-ebs modules, and of the ND4J backends that suit them</description>

  <licenses>
    <license>
      <name>Apache-2.0</name>
      <url>https://www.apache.org/licenses/LICENSE-2.0.txt</url>
    </license>
  </licenses>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-engine</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-nn</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-layers</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-search</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-bd</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-import</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>zoo-configs</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-compress</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-spark</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.dl4jebs</groupId>
        <artifactId>dl4j-ebs-cli</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.nd4j</groupId>
        <artifactId>nd4j-native</artifactId>
        <version>1.0.0-M2.1</version>
      </dependency>
      <dependency>
        <groupId>org.nd4j</groupId>
        <artifactId>nd4j-cuda-11.6</artifactId>
        <version>1.0.0-M2.1</version>
      </dependency>
    </dependencies>
  </dependencyManagement>
</project>
