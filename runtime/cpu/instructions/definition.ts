import type { Instruction } from '../../x86/instruction';
import type { Emitter } from '../translator/emitter';

/** Emits what one instruction does. Unless it jumps or stops, the next instruction follows. */
export type Definition = (out: Emitter, instruction: Instruction) => void;

/** Definitions by the name that the decoder gives. */
export type Definitions = Readonly<Record<string, Definition>>;
