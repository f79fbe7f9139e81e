import { SchemaplanError } from "../util/errors.js";

/** A command failed on a database. `result` tells what it had done by then, there and on the others. */
export class IncompleteError<Result = unknown> extends SchemaplanError {
  readonly result: Result;

  constructor(failure: SchemaplanError, result: Result) {
    super(failure.code, failure.message, {
      hint: failure.hint,
      location: failure.location,
      cause: failure.cause ?? failure,
    });
    this.result = result;
  }
}

/** For `catch`: throws the failure again, with what had been done by then. */
export function incomplete(result: unknown): (error: unknown) => never {
  return (error) => {
    throw error instanceof SchemaplanError ? new IncompleteError(error, result) : error;
  };
}
