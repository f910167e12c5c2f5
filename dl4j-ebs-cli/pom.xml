<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.dl4jebs</groupId>
    <artifactId>dl4j-ebs</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>dl4j-ebs-cli</artifactId>
  <description>The ebs command and its data set readers</description>

  <properties>
    <module.name>org.dl4jebs.cli</module.name>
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
      <artifactId>zoo-configs</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
      <version>4.7.7</version>
    </dependency>
    <dependency>
      <!-- CMYK JPEGs, which the JDK's reader refuses or inverts. -->
      <groupId>com.twelvemonkeys.imageio</groupId>
      <artifactId>imageio-jpeg</artifactId>
      <version>3.15.0</version>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.nd4j</groupId>
      <artifactId>${nd4j.backend}</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>runtime</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifest>
              <addDefaultImplementationEntries>true</addDefaultImplementationEntries>
            </manifest>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <!-- What the ebs script builds: the jars, and the class path to run them with. -->
      <id>launcher</id>
      <build>
        <finalName>ebs</finalName>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <phase>package</phase>
                <goals>
                  <goal>build-classpath</goal>
                </goals>
                <configuration>
                  <includeScope>runtime</includeScope>
                  <outputFile>${project.build.directory}/launcher/dependencies</outputFile>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
