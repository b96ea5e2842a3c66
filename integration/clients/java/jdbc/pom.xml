<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>dbx-credential</groupId>
  <artifactId>jdbc-client</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>com.databricks</groupId>
      <artifactId>databricks-jdbc</artifactId>
      <version>3.4.5</version>
    </dependency>
  </dependencies>
</project>
