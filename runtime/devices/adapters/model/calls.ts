import { callback } from './arguments';
import type { ModelFile } from './model-file';

type Work<Given extends unknown[], Result> = (...given: Given) => Result;

/** Which of the model's code is running: its `create`, a handler, or its `describe` callback. */
export type Phase = 'create' | 'run' | 'describe';

const ADVICE = {
  create: 'It runs on every thread; use card.onPowerOn().',
  describe: 'Looking must not change the card.',
};

/** Wraps each call between a model and its card, and refuses one that comes at the wrong time. */
export class ModelCalls {
  phase: Phase = 'create';

  constructor(private readonly file: ModelFile) {}

  /** A method of the card that only `create` may call. */
  declaration<Given extends unknown[], Result>(
    method: string,
    work: Work<Given, Result>,
  ): Work<Given, Result> {
    return (...given) => {
      if (this.phase === 'create') return work(...given);
      throw new Error(`Call card.${method}() in create(), not in a handler.`);
    };
  }

  /** A method that only a handler may call. `what` follows "must not". */
  action<Given extends unknown[], Result>(
    what: string,
    work: Work<Given, Result>,
  ): Work<Given, Result> {
    return (...given) => {
      if (this.phase === 'run') return work(...given);
      throw this.refusal(this.phase, what);
    };
  }

  refusal(phase: keyof typeof ADVICE, what: string): Error {
    return new Error(`${phase}() must not ${what}. ${ADVICE[phase]}`);
  }

  /** A function of the model's. Its failures name a line of the model. */
  callback<Given extends unknown[], Result>(
    what: string,
    work: Work<Given, Result>,
  ): Work<Given, Result> {
    return this.file.guard(callback(what, work), new Error());
  }
}
