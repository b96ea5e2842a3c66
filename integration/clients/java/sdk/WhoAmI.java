import com.databricks.sdk.WorkspaceClient;
import com.databricks.sdk.core.DatabricksConfig;
import com.databricks.sdk.core.ProxyConfig;
import com.databricks.sdk.core.commons.CommonsHttpClient;
import com.databricks.sdk.service.iam.MeRequest;
import java.util.Scanner;

/** Prints who the Databricks SDK is with no setting but the proxy, and again for each line on stdin. */
public final class WhoAmI {
  public static void main(String[] args) {
    ProxyConfig proxy = new ProxyConfig().setUseSystemProperties(true);
    DatabricksConfig config = new DatabricksConfig();
    config.setHttpClient(new CommonsHttpClient.Builder().withProxyConfig(proxy).build());
    WorkspaceClient client = new WorkspaceClient(config);
    System.out.println(client.currentUser().me(new MeRequest()).getUserName());
    for (Scanner lines = new Scanner(System.in); lines.hasNextLine(); lines.nextLine()) {
      System.out.println(client.currentUser().me(new MeRequest()).getUserName());
    }
  }
}
