import type { Config, Hub } from "../config/config.js";
import { createSealer } from "../crypto/seal.js";
import { createBuckets } from "../crypto/secrets.js";
import { type Decision, verdictOf } from "../identity/access.js";
import { claim, type Identity } from "../identity/identity.js";
import { createLimit } from "../store/limit.js";
import type { Store } from "../store/store.js";
import { type Clock, DAY, MINUTE } from "../time.js";
import type { SupportCode } from "./code.js";
import { codeIn, Denial, NO_SUCH_CODE } from "./question.js";
import type { Report, SupportRecord, SupportRecords } from "./records.js";
import { shareable } from "./shared-identity.js";

const OFFER_LIFETIME = 30 * MINUTE;
const CODES_A_DAY = 10;
const MOST_GUESSES = 20;
const GUESS_WINDOW = 10 * MINUTE;

/** Waits sealed in the form on /whoami, so that nothing is stored unless the person asks. */
interface Offer {
  report: Report;
  /** Whose share of codes this one counts against. */
  owner: string;
  browser: string;
  expires: number;
}

export interface OpenedCode {
  code: SupportCode;
  record: SupportRecord;
}

/** The user's side of support codes. */
export interface SelfService {
  offer(hub: Hub, decision: Decision, identity: Identity, browser: string): string;
  /** Undefined if the offer is stale or was made to another browser. */
  accept(
    offer: string,
    shareIdentity: boolean,
    isBrowser: (browser: string) => boolean,
  ): Promise<OpenedCode | undefined>;
  open(typed: string, network: string): Promise<OpenedCode>;
  erase(typed: string, network: string): Promise<void>;
}

export function createSelfService(config: Config, store: Store, records: SupportRecords, clock: Clock): SelfService {
  const offers = createSealer<Offer>(config.secrets, "support-offer");
  const share = createLimit(store, clock, "codes", CODES_A_DAY, DAY);
  const guesses = createLimit(store, clock, "user-guess", MOST_GUESSES, GUESS_WINDOW);
  const byUsername = createBuckets(config.secrets[0], "code-owner", 2 ** 48);
  // `sub` can be guessed, so people without a username share a few counters, which point at nobody.
  const bySub = createBuckets(config.secrets[0], "code-owner", 1024);

  async function open(typed: string, network: string): Promise<OpenedCode> {
    const code = codeIn(typed);
    await guesses.check(network);
    const record = await records.read(code);
    if (record) return { code, record };
    await guesses.count(network);
    throw new Denial("not_found", NO_SUCH_CODE);
  }

  return {
    offer(hub, decision, identity, browser) {
      const { username = null } = decision;
      const report = { hub: hub.name, username, decision: verdictOf(decision), identity: shareable(identity) };
      const owner = hub.anonymize && username ? byUsername(username) : bySub(claim(identity, "sub") ?? "");
      return offers.seal({ report, owner, browser, expires: clock() + OFFER_LIFETIME });
    },

    async accept(sealed, shareIdentity, isBrowser) {
      const offer = offers.open(sealed);
      if (!offer || offer.expires <= clock() || !isBrowser(offer.browser)) return undefined;
      await share.count(offer.owner);
      return records.create({ ...offer.report, identity: shareIdentity ? offer.report.identity : undefined });
    },

    open,
    erase: async (typed, network) => records.erase((await open(typed, network)).code),
  };
}
