<!-- What MiniYarn.java needs beside the latest Spark's jars, whose version of Hadoop this must match. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>rdd-ts</groupId>
  <artifactId>mini-yarn</artifactId>
  <version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.hadoop</groupId><artifactId>hadoop-client-minicluster</artifactId><version>3.5.0</version></dependency>
    <dependency><groupId>org.junit.jupiter</groupId><artifactId>junit-jupiter-api</artifactId><version>5.10.2</version></dependency>
    <dependency><groupId>org.junit.platform</groupId><artifactId>junit-platform-commons</artifactId><version>1.10.2</version></dependency>
    <dependency><groupId>org.opentest4j</groupId><artifactId>opentest4j</artifactId><version>1.3.0</version></dependency>
    <dependency><groupId>org.bouncycastle</groupId><artifactId>bcprov-jdk18on</artifactId><version>1.78.1</version></dependency>
    <dependency><groupId>org.bouncycastle</groupId><artifactId>bcpkix-jdk18on</artifactId><version>1.78.1</version></dependency>
    <dependency><groupId>org.bouncycastle</groupId><artifactId>bcutil-jdk18on</artifactId><version>1.78.1</version></dependency>
  </dependencies>
</project>
