import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** The paths of a key and of its certificate for 127.0.0.1. */
export function selfSigned(folder) {
  const [key, certificate] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=tests -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", certificate], { stdio: "pipe" });
  return { key, certificate };
}
