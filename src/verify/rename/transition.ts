import { Catalog } from "../../schema/catalog.js";
import type { Realm } from "../../schema/model.js";
import type { State } from "../../source/read-state.js";
import type { ScratchContext } from "../../source/scratch-context.js";
import { schemaChangesOf, type Transition, transitionBetween } from "../transition.js";
import { performRenames } from "./perform.js";
import { parseRename, renameFlag, resolveRenames } from "./request.js";
import { type PossibleRename, suggestRenames } from "./suggest.js";

/** What the commands that plan take, to tell a rename from a drop and an addition. */
export interface RenameOptions {
  /** Each `old=new`, such as `users=people` or `users.name=full_name`. */
  rename?: readonly string[];
  /** Asked when a drop and an addition look like a rename. Without it, a warning names the entry for `rename`. */
  confirmRename?: (question: PossibleRename) => boolean | Promise<boolean>;
}

/** A span by way of the renames that were asked for or confirmed. Those that were neither are only named. */
export async function transitionWithRenames(
  from: State,
  desired: Realm,
  context: ScratchContext,
  { rename = [], confirmRename }: RenameOptions,
): Promise<Transition & { possibleRenames: PossibleRename[] }> {
  const renamer = await context.dialect.loadRenamer();
  const requests = [rename].flat().map(parseRename);
  const asked = new Set<string>();
  // A renamed table brings the renames of its columns to light.
  for (;;) {
    const count = requests.length;
    const renames = count > 0 ? resolveRenames(requests, from.realm, desired, renamer) : undefined;
    const renameSteps = renames && (await performRenames(renames, from, desired, renamer, context));
    const rest = await transitionBetween(renameSteps ? { ...from, realm: renameSteps.realm } : from, desired, context);
    const { realm } = rest.renameSteps;
    const changes = schemaChangesOf(rest, context);
    const possible = suggestRenames({ from: new Catalog(realm), to: new Catalog(rest.to), changes }, renamer);

    for (const question of possible.filter((one) => !asked.has(one.rename))) {
      asked.add(question.rename);
      if (!confirmRename) context.warn(warningOf(question));
      else if (await confirmRename(question)) requests.push(parseRename(question.rename));
    }
    if (requests.length > count) continue;
    const transition = renameSteps ? { from, renameSteps: { ...renameSteps, realm }, to: rest.to } : rest;
    return { ...transition, possibleRenames: confirmRename ? [] : possible };
  }
}

function warningOf({ dropped, newName, rename }: PossibleRename): string {
  return `This drops ${dropped} with its data, and adds ${JSON.stringify(newName)}. If that is a rename, use ${renameFlag(rename)}`;
}
