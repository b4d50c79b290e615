// What a statement of assembly is made of, once it has been read.
import type { Description, Direction } from '../../../../runtime/x86/operation';
import type { Site } from '../../../graph/graph';

/** A place between two items. */
export interface Label {
  kind: 'label';
}

export interface ListedInstruction {
  kind: 'instruction';
  site: Site;
  describe(direction: Direction): Description;
  /** Where it jumps, if that is in the statement. */
  target?: Label;
  /** It may do more than its description says. */
  isGuess?: boolean;
}

export type Item = Label | ListedInstruction | { kind: 'unreadable'; site: Site };
