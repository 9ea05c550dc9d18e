import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;

/** Posts a file with Java's default client, whole and then in chunks, and prints each ended job. */
public class SubmitJob {
    public static void main(String[] arguments) throws Exception {
        var client = HttpClient.newHttpClient();
        var jobs = URI.create(arguments[0] + "/v1/jobs");
        var whole = BodyPublishers.ofFile(Path.of(arguments[1]));
        for (var body : new HttpRequest.BodyPublisher[] {whole, BodyPublishers.fromPublisher(whole)}) {
            var accepted = client.send(HttpRequest.newBuilder(jobs).POST(body).build(), BodyHandlers.ofString());
            var location = accepted.headers().firstValue("Location")
                .orElseThrow(() -> new IllegalStateException(accepted.body()));
            var wait = HttpRequest.newBuilder(jobs.resolve(location + "?wait=100")).build();
            System.out.write(client.send(wait, BodyHandlers.ofByteArray()).body());
            System.out.println();
        }
    }
}
