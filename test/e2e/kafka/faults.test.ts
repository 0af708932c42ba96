import { expect, test } from "vitest";
import { freePort } from "../../../src/web/listen.js";
import { fileWith, groupsOf } from "../../fixtures/policies.js";
import { useKafka, WAIT } from "../tools/kafka.js";

const kafka = useKafka();
const [PARTITIONS, K, TOKEN] = [2, 5, "a-token-of-some-length"];
const POLICY = {
  version: 1,
  name: "faults",
  subject: "who",
  fields: {
    n: "other",
    who: "other",
    t: "other",
    one: "other",
    age: { class: "quasi", type: "integer" },
    sex: "quasi",
  },
  purposes: {
    rows: { mask: [{ fields: ["age"], method: "bucketize", size: 10 }] },
    windows: { mask: [{ fields: ["one"], method: "aggregate", mode: "sum" }], window: { size: "1h", time_field: "t" } },
    castle: { privacy: { k: K, delta: 60, beta: 8, mu: 10 } },
  },
};
// Each window has 50 records of each partition.
const recordAt = (n) => ({
  n,
  who: (n * 31) % 97,
  t: Date.UTC(2026, 0, 1, Math.floor(n / 100)),
  one: 1,
  age: 18 + ((n * 17) % 60),
  sex: "fm"[n % 3 && 1],
});

async function startRun(topic) {
  await kafka.topic(topic, PARTITIONS);
  const args = ["stream", "--policy", fileWith(POLICY), "--topic", topic, "--idle", "1h"];
  let sent = 0;
  return {
    async send(count) {
      const records = Array.from({ length: count }, () => recordAt(sent++));
      for (let partition = 0; partition < PARTITIONS; partition += 1) {
        await kafka.send(
          topic,
          records.filter(({ n }) => n % PARTITIONS === partition),
          { partition },
        );
      }
    },
    async worker() {
      const address = `127.0.0.1:${await freePort()}`;
      const running = kafka.spawn([...args, "--control-listen", address], { env: { HUBVEIL_STREAM_TOKEN: TOKEN } });
      const status = async () =>
        (await fetch(`http://${address}/streams`, { headers: { authorization: `Bearer ${TOKEN}` } })).json();
      const until = (holds) => expect.poll(async () => (await status()).filter(holds).length, WAIT).toBe(3);
      return { ...running, status, until };
    },
    /** Drains the topic, and checks the committed output of all three purposes. */
    async check() {
      expect((await kafka.spawn([...args, "--until-end"]).ended).status).toBe(0);
      const out = {};
      for (const purpose of Object.keys(POLICY.purposes)) {
        out[purpose] = await kafka.readAll(`${topic}-${purpose}`);
        expect(
          out[purpose].map(({ n }) => n).sort((a, b) => a - b),
          purpose,
        ).toEqual([...Array(sent).keys()]);
      }
      expect(new Set(out.windows.map(({ one }) => one))).toEqual(new Set([50]));
      const classes = groupsOf(
        out.castle.filter(({ age }) => age !== "*"),
        ["age", "sex"],
      );
      expect(classes.flat().length).toBeGreaterThan(sent / 2);
      expect(Math.min(...classes.map((members) => new Set(members.map(({ who }) => who)).size))).toBeGreaterThanOrEqual(
        K,
      );
    },
  };
}

async function end({ child, ended }, signal) {
  child.kill(signal);
  await ended;
}
const holding = ({ name, counts, lag, held }) => counts.read > 0 && lag === 0 && (name === "rows" || held > 0);

test("a kill in mid-window and mid-cluster, and a transaction that it leaves open", async () => {
  const run = await startRun("killed");
  await run.send(450);
  const first = await run.worker();
  await first.until(holding);
  await end(first, "SIGKILL");

  // What a worker leaves that is killed after it has written, and before it has committed.
  const producer = await kafka.producer({
    transactionalId: "hubveil:killed:castle:0",
    idempotent: true,
    maxInFlightRequests: 1,
  });
  const open = await producer.transaction();
  await open.send({ topic: "killed-castle", messages: [{ value: JSON.stringify(recordAt(448)), partition: 0 }] });
  await open.sendOffsets({
    consumerGroupId: "hubveil:killed:castle",
    topics: [{ topic: "killed", partitions: [{ partition: 0, offset: "225" }] }],
  });

  for (let batch = 0; batch < 4; batch += 1) await run.send(5000);
  const second = await run.worker();
  await expect
    .poll(async () => (await second.status()).some(({ counts }) => counts.released > 0), { ...WAIT, interval: 10 })
    .toBe(true);
  await end(second, "SIGKILL");
  await run.send(50);
  await run.check();
  await expect(open.commit()).rejects.toThrow();
});

test("a broker that is killed and comes back", async () => {
  const run = await startRun("restarted");
  const worker = await run.worker();
  await run.send(450);
  await worker.until(holding);
  await run.send(5000);
  await kafka.broker.kill();
  await kafka.broker.start();
  await kafka.topic("restarted");
  await run.send(550);
  await kafka.read("restarted-rows", 6000);
  await worker.until(({ state, lag }) => state === "running" && lag === 0);
  await end(worker, "SIGTERM");
  await run.check();
});

test("a second worker that joins, freezes, and wakes after its partitions have been taken", async () => {
  const run = await startRun("shared");
  const first = await run.worker();
  await run.send(450);
  await first.until(holding);
  const second = await run.worker();
  await second.until(({ partitions }) => partitions.length === 1);
  await run.send(1000);
  await second.until(holding);

  await run.send(3000);
  second.child.kill("SIGSTOP");
  await first.until(({ partitions }) => partitions.length === PARTITIONS);
  await run.send(1000);
  second.child.kill("SIGCONT");
  await second.until(({ partitions, state }) => state === "running" && partitions.length === 1);
  await run.send(550);
  await Promise.all([end(first, "SIGTERM"), end(second, "SIGTERM")]);
  await run.check();
});
