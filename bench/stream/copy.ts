import { createKafka, ensureTopic, kafkajs, sendValues, withAdmin } from "../../src/stream/kafka/client.js";

// The yardstick: a topic copied by the same client, with no parsing and no transactions.

const [address = "", input = "", output = "", count = ""] = process.argv.slice(2);
const sasl = { mechanism: "plain", username: "admin", password: process.env.HUBVEIL_KAFKA_PASSWORD ?? "" } as const;
const kafka = createKafka({ brokers: [address], tls: undefined, sasl });
const consumer = kafka.consumer({ groupId: output, maxWaitTimeInMs: 250 });
const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
let left = Number(count);

await withAdmin(kafka, (admin) => ensureTopic(admin, output, 1));
await Promise.all([producer.connect(), consumer.connect()]);
await consumer.subscribe({ topic: input, fromBeginning: true });
await consumer.run({
  async eachBatch({ batch: { messages } }) {
    await sendValues(
      producer,
      output,
      messages.map(({ value }) => value as Buffer),
      0,
    );
    left -= messages.length;
    if (left === 0) process.exit();
  },
});
