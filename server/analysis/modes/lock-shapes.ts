// Recognizes, by the shape of its blocks, the code that takes and gives up a counted lock.
import { findRoutine } from '../../../runtime/spec/routines';
import { controlFlowOf } from '../../graph/control-flow';
import type { Block, Body, Instruction } from '../../graph/graph';
import { calleeOf } from '../../graph/walk';
import { intrinsicOf } from '../flow/intrinsics';

/** A restore counts as an enable. */
type FlagChange = 'disable' | 'enable';

const LARGEST_WRAPPER = 8;
const DEEPEST_WRAPPERS = 2;

/** What some blocks do besides computing and storing. */
function actionsOf(...blocks: Block[]): Instruction[] {
  return blocks.flatMap(({ instructions }) =>
    instructions.filter(({ op }) => op !== 'assign' && op !== 'store'),
  );
}

function hasStore({ instructions }: Block): boolean {
  return instructions.some(({ op }) => op === 'store');
}

/** The first block from this one on that does anything. */
function pastJumps(body: Body, index: number): number {
  const { instructions, end } = body.blocks[index];
  const { rank } = controlFlowOf(body);
  const isEmpty = instructions.length === 0 && end.op === 'jump' && rank[end.target] > rank[index];
  return isEmpty ? pastJumps(body, end.target) : index;
}

/** If `action` enables interrupts, then a decrement in `block` is that of a nesting counter. */
export interface PossibleUnlock {
  block: number;
  action: Instruction;
}

const unlocksByBody = new WeakMap<Body, readonly PossibleUnlock[]>();

export function possibleUnlocksIn(body: Body): readonly PossibleUnlock[] {
  let unlocks = unlocksByBody.get(body);
  if (!unlocks) {
    const storing = controlFlowOf(body).order.filter((block) => hasStore(body.blocks[block]));
    unlocks = storing.flatMap((block) => {
      const action = onlyActionBesides(body, block) ?? actionOfOneArm(body, block);
      return action ? { block, action } : [];
    });
    unlocksByBody.set(body, unlocks);
  }
  return unlocks;
}

/** For a small wrapper, such as `if (--depth == 0) Enable();`. */
function onlyActionBesides({ blocks }: Body, block: number): Instruction | undefined {
  if (blocks.length > LARGEST_WRAPPER || !blocks.some(({ end }) => end.op === 'branch'))
    return undefined;
  const actions = actionsOf(...blocks);
  const isElsewhere = actions.length === 1 && !blocks[block].instructions.includes(actions[0]);
  return isElsewhere ? actions[0] : undefined;
}

/**
 * For the same where it is inlined. `if (--retries == 0) { Enable(); return FAILED; }` also
 * enables, but does not go on as the other arm does.
 */
function actionOfOneArm(body: Body, block: number): Instruction | undefined {
  const { successors } = controlFlowOf(body);
  if (successors[block].length !== 2) return undefined;
  const [first, second] = successors[block].map((arm) => pastJumps(body, arm));
  const actionBefore = (arm: number, other: number): Instruction | undefined => {
    const actions = actionsOf(body.blocks[arm]);
    const after: number | undefined = successors[arm][0];
    const rest = body.blocks[other];
    const bothReturn = after === undefined && rest.end.op === 'return' && !actionsOf(rest).length;
    const rejoins = after !== undefined && pastJumps(body, after) === other;
    return actions.length === 1 && (bothReturn || rejoins) ? actions[0] : undefined;
  };
  return actionBefore(first, second) ?? actionBefore(second, first);
}

export class LockShapes {
  constructor(private readonly bodyOf: (symbol: string) => Body | undefined) {}

  /** What a step does to the interrupt flag, itself or through wrappers that do nothing else. */
  changeBy(step: Instruction, depth = 0): FlagChange | undefined {
    if (step.op === 'disable') return 'disable';
    if (step.op === 'enable' || step.op === 'restore') return 'enable';
    const name = calleeOf(step);
    if (name === undefined) return undefined;
    const callee = this.bodyOf(name);
    if (!callee) return changeByExternal(name);
    // A wrapper that branches may be the lock itself, and what is counted under it something else.
    const isStraight = callee.blocks.every(({ end }) => end.op !== 'branch');
    if (!isStraight || depth >= DEEPEST_WRAPPERS) return undefined;
    const actions = actionsOf(...callee.blocks);
    return actions.length === 1 ? this.changeBy(actions[0], depth + 1) : undefined;
  }

  changesFlag({ blocks }: Body): boolean {
    return blocks.some((block) => this.changesIn(block).length > 0);
  }

  /** Whether an increment in this block goes with disabling interrupts. */
  locksIn(body: Body, block: number): boolean {
    const own = this.changesIn(body.blocks[block]);
    if (own.length > 0) return own.at(-1) === 'disable';
    const { predecessors, successors } = controlFlowOf(body);
    const neighbours = [...predecessors[block], ...successors[block]];
    return neighbours.some((other) => this.changesIn(body.blocks[other]).includes('disable'));
  }

  /** Whether a decrement in this block decides on enabling them. */
  mayUnlockIn(body: Body, block: number): boolean {
    const arms = controlFlowOf(body).successors[block];
    const enables = (arm: number): boolean =>
      this.changesIn(body.blocks[pastJumps(body, arm)])[0] === 'enable';
    return arms.length === 2 && arms.some(enables);
  }

  private changesIn({ instructions }: Block): FlagChange[] {
    return instructions.flatMap((step) => this.changeBy(step) ?? []);
  }
}

function changeByExternal(name: string): FlagChange | undefined {
  const flag = findRoutine(name)?.setsInterrupts;
  if (flag) return flag === 'enabled' ? 'enable' : 'disable';
  const intrinsic = intrinsicOf(name);
  return intrinsic === 'enable' || intrinsic === 'disable' ? intrinsic : undefined;
}
