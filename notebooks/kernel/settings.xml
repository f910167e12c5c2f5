<?xml version="1.0" encoding="UTF-8"?>
<settings xmlns="http://maven.apache.org/SETTINGS/1.0.0">
  <mirrors>
    <!-- BeakerX would ask JitPack for every artifact before it asks Central. Mirrors in the user's
         own settings come before this one. -->
    <mirror>
      <id>central</id>
      <mirrorOf>jitpack.io</mirrorOf>
      <url>https://repo.maven.apache.org/maven2</url>
    </mirror>
  </mirrors>
</settings>
