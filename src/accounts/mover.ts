import type { Hub, Migration } from "../config/config.js";
import type { Lineage } from "../identity/naming.js";
import { withLease } from "../store/lease.js";
import type { Store } from "../store/store.js";
import { type Clock, MINUTE } from "../time.js";
import { runMoveCommand } from "./command.js";
import { createDirectory } from "./directory.js";
import { folderName } from "./folder-names.js";
import { openHomes, unsafeName } from "./homes.js";
import { type Account, createHubApi, HubRefusal } from "./hub-api.js";
import { Obstacle } from "./obstacle.js";
import { openProgress } from "./progress.js";

export const MOVES = ["moved", "folder_moved", "conflict", "left_untrusted"] as const;
export type Move = (typeof MOVES)[number];

export class RunningServer extends Obstacle {
  /** `account` is for its owner's eyes only. */
  constructor(readonly account: string) {
    super("running_server", "An account cannot move while one of its servers runs.");
  }
}

export interface Mover {
  /** Throws an Obstacle unless the login may go on under the current name. Undefined if there was nothing to do. */
  carryOver(lineage: Lineage): Promise<Move | undefined>;
  /** Reads the hub's whole list ahead of need. */
  refresh(): Promise<void>;
}

export async function openMover(hub: Hub, migration: Migration, store: Store, clock: Clock): Promise<Mover> {
  const { homeRoot, homeNaming, command } = migration;
  const api = createHubApi(migration);
  const directory = createDirectory(api);
  const homes = homeRoot === undefined ? undefined : openHomes(homeRoot, homeNaming);
  const progress = openProgress(store, hub, clock);
  await progress.begin();

  /** Each step finds its own work done or not, so the next login completes a move that was cut off anywhere. */
  async function moveAccount({ name: from, busy }: Account, { current: to, earlier }: Lineage): Promise<Move> {
    if (busy) throw new RunningServer(from);
    const [fromFolder, toFolder] = [folderName(homeNaming, from), folderName(homeNaming, to)];
    // In a URL, too, a dot or two would lead elsewhere.
    if (!fromFolder || !toFolder || /^\.\.?$/.test(from)) throw unsafeName();

    const folder = await homes?.move([from, ...earlier], to);
    if (folder?.outcome === "conflict") return "conflict";
    async function putFolderBack(): Promise<void> {
      if (folder?.outcome === "moved" && (await directory.lookUp([from]))[0]) await folder.undo();
    }
    const names = {
      HUBVEIL_HUB: hub.name,
      HUBVEIL_OLD_NAME: from,
      HUBVEIL_NEW_NAME: to,
      HUBVEIL_OLD_FOLDER: fromFolder,
      HUBVEIL_NEW_FOLDER: toFolder,
    };
    try {
      if (command && (await runMoveCommand(command, names)) === "conflict") {
        await putFolderBack();
        return "conflict";
      }
      await api.rename(from, to);
    } catch (error) {
      // A hub that gave no answer may have renamed, and then the folder is where it belongs.
      if (error instanceof HubRefusal || (error instanceof Obstacle && error.kind !== "hub_failed"))
        await putFolderBack();
      throw error;
    }
    directory.noteRename(from, to);
    await progress.moved(from);
    return "moved";
  }

  /** A hub that culls idle accounts leaves their folders behind. */
  async function moveFolderAlone({ current, earlier }: Lineage): Promise<Move | undefined> {
    const { outcome } = (await homes?.move(earlier, current)) ?? {};
    return outcome === "moved" ? "folder_moved" : outcome === "conflict" ? outcome : undefined;
  }

  async function settle(lineage: Lineage, locked?: Account): Promise<Move | undefined> {
    const [current, ...earlier] = await directory.lookUp([lineage.current, ...lineage.earlier]);
    const old = earlier.find(Boolean);
    if (current) return old && "conflict";
    if (!lineage.mayTakeCurrent && old) {
      throw new Obstacle("untrusted_name", "This provider's email cannot name an account without trust_email.");
    }
    if (!old) return lineage.mayTakeCurrent ? moveFolderAlone(lineage) : undefined;
    return locked && locked.created === old.created ? moveAccount(old, lineage) : holding(old, lineage);
  }

  // The time of creation tells accounts apart without putting anything of a name into the store.
  function holding(account: Account, lineage: Lineage): Promise<Move | undefined> {
    const key = `moving:${hub.name}:${account.created ?? ""}`;
    return withLease(store, key, command?.timeoutMs ?? MINUTE, () => settle(lineage, account));
  }

  return {
    refresh: async () => void (await directory.reload()),
    async carryOver(lineage) {
      const names = [lineage.current, ...lineage.earlier];
      const [current, ...earlier] = await directory.recall(names);
      const old = earlier.find(Boolean);
      if (current && !old) return undefined;

      const move = await (old && !current ? holding(old, lineage) : settle(lineage));
      if (move === "conflict") await progress.conflict(names);
      else if (move || old) await progress.resolved(names);
      if (move || !lineage.unclaimable) return move;
      return (await directory.recall([lineage.unclaimable]))[0] && "left_untrusted";
    },
  };
}
