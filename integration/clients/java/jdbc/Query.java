import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Properties;
import java.util.Scanner;

/**
 * Prints who the JDBC driver is at a host. With the argument "renew", it passes tokens itself, and asks again on
 * the same connection for each line on stdin.
 */
public final class Query {
  public static void main(String[] args) throws Exception {
    String url = "jdbc:databricks://" + args[0] + ":443;httpPath=/sql/1.0/warehouses/abc123";
    boolean renews = args.length > 1;
    Properties settings = new Properties();
    settings.put("UseSystemProxy", "1");
    settings.put("UseThriftClient", "1");
    settings.put("EnableTelemetry", "0");
    if (renews) {
      url += ";AuthMech=11;Auth_Flow=0";
      settings.put("Auth_AccessToken", DbxToken.get());
    } else {
      url += ";AuthMech=3";
    }
    try (Connection connection = DriverManager.getConnection(url, settings)) {
      printUser(connection);
      for (Scanner lines = new Scanner(System.in); renews && lines.hasNextLine(); lines.nextLine()) {
        connection.setClientInfo("Auth_AccessToken", DbxToken.get());
        printUser(connection);
      }
    }
  }

  private static void printUser(Connection connection) throws SQLException {
    try (ResultSet rows = connection.createStatement().executeQuery("SELECT current_user()")) {
      rows.next();
      System.out.println(rows.getString(1));
    }
  }
}
