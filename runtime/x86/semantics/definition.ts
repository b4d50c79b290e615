import type { Form } from '../instruction';
import type { Direction, Step } from '../operation';
import type { Location, Term } from '../terms';

export interface Context extends Form<Term> {
  /** The first operand. If that is not followed, as a segment register is not, a stand-in. */
  target: Location;
  /** The second operand. */
  source: Term;
  direction: Direction;
}

/** The steps of each instruction, by its name. */
export type Definitions = Record<string, (context: Context) => Step[]>;
