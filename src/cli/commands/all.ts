import type { CliCommand } from "../command.js";
import {
  adoptCommand,
  applyCommand,
  downCommand,
  redoCommand,
  setCommand,
  skipCommand,
  statusCommand,
} from "./deploying.js";
import {
  checkpointCommand,
  embedCommand,
  hashCommand,
  importCommand,
  newCommand,
  rebaseCommand,
  validateCommand,
} from "./directory.js";
import {
  diffCommand,
  driftCommand,
  initCommand,
  inspectCommand,
  lintCommand,
  planCommand,
  pushCommand,
} from "./planning.js";

/** Every command, in the order in which `--help` lists them. */
export const COMMANDS: readonly CliCommand[] = [
  initCommand,
  planCommand,
  applyCommand,
  statusCommand,
  downCommand,
  redoCommand,
  setCommand,
  skipCommand,
  validateCommand,
  hashCommand,
  newCommand,
  rebaseCommand,
  checkpointCommand,
  inspectCommand,
  diffCommand,
  pushCommand,
  driftCommand,
  lintCommand,
  adoptCommand,
  importCommand,
  embedCommand,
];
