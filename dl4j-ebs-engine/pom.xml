<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.dl4jebs</groupId>
    <artifactId>dl4j-ebs</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>dl4j-ebs-engine</artifactId>
  <name>dl4j-ebs-engine</name>
  <description>Runs packed models, with no dependencies</description>

  <properties>
    <module.name>org.dl4jebs.engine</module.name>
    <javadoc.classpath>false</javadoc.classpath>
  </properties>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <compilerArgs>
            <!-- Linking string concatenations at run time would slow a cold start. -->
            <arg>-XDstringConcat=inline</arg>
          </compilerArgs>
        </configuration>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <useModulePath>false</useModulePath>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <executions>
          <execution>
            <id>compile-kernels</id>
            <phase>generate-resources</phase>
            <goals>
              <goal>exec</goal>
            </goals>
            <configuration>
              <executable>${java.home}/bin/java</executable>
              <arguments>
                <argument>-XX:TieredStopAtLevel=1</argument>
                <argument>${project.basedir}/../build-support/CompileKernels.java</argument>
                <argument>${project.basedir}/../build-support</argument>
                <argument>${project.basedir}/src/main/c</argument>
                <argument>${project.build.outputDirectory}/org/dl4jebs/bd/internal/kernel/simd</argument>
                <argument>ebsbd</argument>
                <argument>${kernels}</argument>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
