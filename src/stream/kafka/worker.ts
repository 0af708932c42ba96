import type { Admin, Kafka, KafkaMessage } from "kafkajs";
import { viewOf } from "../../deidentify/engine.js";
import { jsonCodec, recordText } from "../../deidentify/formats/json.js";
import type { Purpose } from "../../deidentify/policy/policy.js";
import { type Row, surviving } from "../../deidentify/values.js";
import { InputError } from "../../errors.js";
import { SECOND } from "../../time.js";
import { createFlow, type FlowSettings, windowOf } from "../flow.js";
import { LONGEST_METADATA, readCheckpoint, writeCheckpoint } from "./checkpoint.js";
import { kafkajs, RETRY, sendValues } from "./client.js";
import type { Decode } from "./decode.js";

/** One purpose, from one topic to another. */
export interface Route {
  kafka: Kafka;
  purpose: Purpose;
  input: string;
  output: string;
  outputPartitions: number;
  decode: Decode;
  settings: Omit<FlowSettings, "where">;
}

export const groupOf = ({ input, purpose }: Route): string => `hubveil:${input}:${purpose.name}`;

/** One partition. Its calls must not overlap. After any failure it is of no further use. */
export interface Worker {
  /** Where reading has to start. */
  start: number;
  take(messages: readonly KafkaMessage[]): Promise<void>;
  idle(quietMs: number): Promise<void>;
  /** Resolves once all is committed. */
  flush(what: "all" | "clusters" | "nothing"): Promise<void>;
  held(): number;
  close(): Promise<void>;
}

export async function openWorker(route: Route, admin: Admin, partition: number): Promise<Worker> {
  const { kafka, purpose, input, output, decode } = route;
  const consumerGroupId = groupOf(route);
  const producer = kafka.producer({
    transactionalId: `${consumerGroupId}:${partition}`,
    transactionTimeout: 30 * SECOND,
    idempotent: true,
    maxInFlightRequests: 1,
    allowAutoTopicCreation: false,
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    retry: RETRY,
  });
  const close = (): Promise<void> => producer.disconnect().catch(() => undefined);

  async function resume(): Promise<Worker> {
    await producer.connect();
    // This fences the partition's earlier owner and ends its transaction. Only after that is the committed offset final.
    await (await producer.transaction()).abort();
    const [committed] = await admin.fetchOffsets({ groupId: consumerGroupId, topics: [input] });
    const { offset = "-1", metadata = null } = committed?.partitions.find((each) => each.partition === partition) ?? {};
    const low = Number((await admin.fetchTopicOffsets(input)).find((each) => each.partition === partition)?.low);
    const start = Math.max(Number(offset), low);
    if (Number(offset) >= 0 && start > Number(offset))
      route.settings.warn(`Partition ${partition}: Kafka deleted records before they were released.`);
    const before = readCheckpoint(start, metadata);
    const shape = windowOf(purpose);
    const window = shape && `${shape.sizeMs} ${shape.advanceMs}`;
    if (before.read > start && before.window !== window) {
      throw new InputError(
        `Purpose ${purpose.name} holds records under another window setting. Run the earlier policy with --until-end first.`,
      );
    }

    const settings = {
      ...route.settings,
      part: `${partition} ${start}`,
      where: (place: number) => `partition ${partition}, offset ${place}`,
    };
    const [flow, codec] = [createFlow(purpose, settings, before), jsonCodec(viewOf(purpose))];
    const wanted = before.places && new Set(before.places);
    let [read, written] = [start, ""];
    let committing: Promise<void> = Promise.resolve();

    async function transact(values: Buffer[], next: number, metadata: string): Promise<void> {
      const transaction = await producer.transaction();
      await sendValues(transaction, output, values, partition % route.outputPartitions);
      const partitions = [{ partition, offset: String(next), metadata }];
      await transaction.sendOffsets({ consumerGroupId, topics: [{ topic: input, partitions }] });
      await transaction.commit();
    }

    /** Waits for the commit before, and not for its own: one batch is worked on while another is sent, and no more. */
    async function commit(): Promise<void> {
      await committing;
      // Until all that was held has been read again, the last checkpoint is the true one.
      if (read < before.read) return;
      for (;;) {
        const { oldest = read, places, memory } = flow.pending();
        const metadata = writeCheckpoint({ read, places, window, ...memory });
        if (metadata.length > LONGEST_METADATA) {
          for (let count = 0; count < 100; count += 1) flow.releaseOldest();
          continue;
        }
        if (metadata === written && flow.out.length === 0) return;
        written = metadata;
        committing = transact(
          flow.out.splice(0).map((row) => Buffer.from(recordText(codec.write(row)))),
          oldest,
          metadata,
        );
        committing.catch(() => undefined);
        return;
      }
    }

    async function takeAll(messages: readonly KafkaMessage[]): Promise<void> {
      if (messages.length === 0) return;
      const rows: Row[] = [];
      const records = messages
        .map(({ offset, value, timestamp }) => ({ place: Number(offset), value, timestamp }))
        .filter(({ place, value }) => value !== null && (place >= before.read || (wanted?.has(place) ?? true)));
      settings.counts.read += records.length;
      surviving(records, flow.reject, ({ place, value, timestamp }) => {
        const row = codec.read(decode(value as Buffer), place);
        row.sent = Number(timestamp) >= 0 ? Number(timestamp) : undefined;
        rows.push(row);
      });
      const stop = await flow.take(rows);
      read = stop?.place ?? Number(messages.at(-1)?.offset) + 1;
      await commit();
      if (!stop) return;
      await committing;
      throw stop.error;
    }

    return {
      start,
      close,
      held: flow.held,
      async take(messages) {
        const fresh = messages.filter(({ offset }) => Number(offset) >= read);
        const again = fresh.filter(({ offset }) => Number(offset) < before.read);
        // Records whose windows were released before the restart are not late.
        const { late } = settings.counts;
        await takeAll(again);
        if (again.length > 0) settings.counts.late = late;
        await takeAll(fresh.slice(again.length));
      },
      async idle(quietMs) {
        // All that the partition has is read, even if compaction has taken the last record of the checkpoint.
        read = Math.max(read, before.read);
        flow.idle(quietMs);
        await commit();
      },
      async flush(what) {
        if (what !== "nothing" && read >= before.read) flow.flush(what);
        await commit();
        await committing;
      },
    };
  }

  return resume().catch(async (error) => {
    await close();
    throw error;
  });
}
