import { expect, test } from "vitest";
import { scratchFolder } from "../../fixtures/configuration.js";
import { fileWith, policyWith } from "../../fixtures/policies.js";
import { selfSigned } from "../tools/certificate.js";
import { useKafka } from "../tools/kafka.js";

const SCRAM = ["scram-sha-256", "scram-sha-512"];
const SCRAM_LOGIN = "org.apache.kafka.common.security.scram.ScramLoginModule required;";

// The TLS listener knows its clients by certificate alone.
const kafka = useKafka([], ({ certificate }) => ({
  "listener.name.client.sasl.enabled.mechanisms": ["plain", ...SCRAM].join().toUpperCase(),
  ...Object.fromEntries(SCRAM.map((name) => [`listener.name.client.${name}.sasl.jaas.config`, SCRAM_LOGIN])),
  "listener.security.protocol.map": "CLIENT:SASL_PLAINTEXT,CONTROLLER:SASL_PLAINTEXT,TLS:SSL",
  "ssl.client.auth": "required",
  "ssl.truststore.type": "PEM",
  "ssl.truststore.location": certificate,
  "super.users": "User:admin;User:CN=tests",
}));

async function streamOf(topic) {
  await kafka.topic(topic);
  await kafka.send(topic, [{ x: 1 }]);
  const args = [
    "stream",
    "--policy",
    fileWith(policyWith({ x: "other" }, { release: ["x"] })),
    "--topic",
    topic,
    "--until-end",
  ];
  return (more, options) => kafka.spawn([...args, ...more], options).ended;
}

test.each(SCRAM)("%s logs in, and a wrong password is named without being shown", async (mechanism) => {
  const stream = await streamOf(mechanism);
  const wrong = await stream(["--sasl", mechanism], { env: { HUBVEIL_KAFKA_PASSWORD: "canary" } });
  expect([wrong.status, wrong.stderr]).toEqual([1, expect.stringMatching(/^(?!.*canary).*HUBVEIL_KAFKA_PASSWORD/s)]);
  expect((await stream(["--sasl", mechanism])).status).toBe(0);
  expect(await kafka.readAll(`${mechanism}-p`)).toEqual([{ x: 1 }]);
});

test("a client certificate logs in, and a missing, unknown or mismatched one is named", async () => {
  const stream = await streamOf("mutual");
  const options = { brokers: kafka.broker.tlsAddress, env: { HUBVEIL_KAFKA_USERNAME: undefined } };
  const as = (given) =>
    stream(
      ["--tls-ca", kafka.certificate, ...(given ? ["--tls-cert", given.certificate, "--tls-key", given.key] : [])],
      options,
    );
  const stranger = selfSigned(scratchFolder());
  for (const given of [undefined, stranger, { ...stranger, key: kafka.key }]) {
    const { status, stderr } = await as(given);
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining("--tls-cert")]);
  }
  expect((await as({ ...stranger, key: fileWith("", "key.pem") })).stderr).toContain("key.pem: expected");
  expect((await as(kafka)).status).toBe(0);
  expect(await kafka.readAll("mutual-p")).toEqual([{ x: 1 }]);
});
