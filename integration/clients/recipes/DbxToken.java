import java.io.IOException;

final class DbxToken {
  static String get() throws IOException, InterruptedException {
    Process helper = new ProcessBuilder("dbx-credential", "token", "--profile", "dev")
        .redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String token = new String(helper.getInputStream().readAllBytes()).trim();
    if (helper.waitFor() != 0) throw new IOException("dbx-credential gave no token");
    return token;
  }
}
