import { setTimeout as sleep } from "node:timers/promises";
import type { Admin } from "kafkajs";
import type { Vault } from "../../deidentify/vault.js";
import { Failure } from "../../errors.js";
import { withLease } from "../../store/lease.js";
import { type SealedRecord, sealedRecord } from "../../store/sealed-record.js";
import { MINUTE } from "../../time.js";
import { type Acl, type BrokerAcls, entryOf, keyOf, readAcls, wantedAcls } from "./acls.js";
import type { RoleChange, Roles } from "./roles.js";

interface Stored {
  version: 1;
  users: [string, string[]][];
  roles: [string, string[]][];
  /** The ACLs that hubveil made, and so may delete. */
  ours: Acl[];
}

export interface Plan {
  create: Acl[];
  remove: Acl[];
  /** Rights that hubveil has withdrawn, and that someone else's ACL still gives. Unknown in a preview. */
  stillAllowed: Acl[];
}

const recordIn = ({ store, dataKey }: Vault): SealedRecord<Stored> =>
  sealedRecord(store, "access", { secrets: [dataKey], acceptedChanges: [] });

async function load(vault: Vault): Promise<Roles & { ours: Acl[] }> {
  const { users = [], roles = [], ours = [] } = (await recordIn(vault).read()) ?? {};
  const mapOf = (entries: Stored["users"]): Roles["users"] =>
    new Map(entries.map(([name, members]) => [name, new Set(members)]));
  return { users: mapOf(users), roles: mapOf(roles), ours };
}

async function save(vault: Vault, { users, roles }: Roles, ours: Acl[]): Promise<void> {
  const listOf = (map: Roles["users"]): Stored["users"] => [...map].map(([name, members]) => [name, [...members]]);
  await recordIn(vault).update(() => ({ version: 1, users: listOf(users), roles: listOf(roles), ours }));
}

export const readRoles = (vault: Vault): Promise<Roles> => load(vault);

function without(acls: readonly Acl[], others: readonly Acl[]): Acl[] {
  const keys = new Set(others.map(keyOf));
  return acls.filter((acl) => !keys.has(keyOf(acl)));
}

/** A broker applies a change a moment after it has taken it. */
async function settled(admin: Admin, { create, remove }: Plan): Promise<BrokerAcls> {
  for (let tries = 0; tries < 100; tries += 1) {
    const acls = await readAcls(admin);
    if (create.every(acls.has) && !remove.some(acls.has)) return acls;
    await sleep(100);
  }
  throw new Failure("Kafka took the change, but does not show it. Run: hubveil access sync");
}

/** Changes the roles, and brings Kafka's ACLs into line with all of them. */
export function changeAccess(
  vault: Vault,
  admin: Admin,
  change: RoleChange,
  event: { action: string; target: string; preview: boolean },
): Promise<Plan> {
  return withLease(vault.store, "access-lock", MINUTE, async () => {
    const state = await load(vault);
    const wantedBefore = wantedAcls(state);
    change(state);
    const [wanted, present] = [wantedAcls(state), await readAcls(admin)];
    const obsolete = without(state.ours, wanted);
    const plan: Plan = {
      create: wanted.filter((acl) => !present.has(acl)),
      remove: obsolete.filter(present.has),
      stillAllowed: [],
    };
    if (event.preview) return plan;

    // An ACL is on record as ours before it is made and until it is gone, so that a run that is cut off loses track of none.
    const ours = [...without(state.ours, plan.create), ...plan.create];
    await vault.trail.append({
      action: `access-${event.action}`,
      target: event.target,
      outcome: `${plan.create.length} ACLs to add, ${plan.remove.length} to remove`,
    });
    await save(vault, state, ours);
    if (plan.remove.length > 0) await admin.deleteAcls({ filters: plan.remove.map(entryOf) });
    if (plan.create.length > 0) await admin.createAcls({ acl: plan.create.map(entryOf) });
    const after = await settled(admin, plan);
    await save(vault, state, without(ours, obsolete));
    return {
      ...plan,
      stillAllowed: without(wantedBefore, wanted).filter(
        ([user, kind, name]) => kind === "topic" && after.letsRead(user, name),
      ),
    };
  });
}
