import { TAG_SIGNATURES } from '../../spec/constants';
import { hex } from '../../support/format';
import type { Activations } from '../core/activations';
import { handleOf } from '../core/address-map';
import type { Findings } from '../core/findings';
import type { Module, Modules } from '../core/modules';
import type { Screen } from '../core/screen';
import type { Tag, Tags } from '../core/tags';

export type TagKind = keyof typeof TAG_SIGNATURES;

/** Checks the arguments of the routine that is being called. Each check reports a bad one. */
export class ArgumentRules {
  constructor(
    private readonly activations: Activations,
    private readonly modules: Modules,
    private readonly tags: Tags,
    private readonly findings: Findings,
    private readonly screen: Screen,
  ) {}

  /** Reports that `value` is not `what`. A look-up that has failed can end with this. */
  reject(value: number, what: string): undefined {
    const routine = this.activations.routineName;
    this.findings.report(
      'bad-argument',
      () => `${routine} is given ${hex(value, 8)}, which is not ${what}.`,
    );
    return undefined;
  }

  requireModule(handle: number): Module | undefined {
    const module = this.modules.table.find((row) => handleOf('module', row) === handle);
    return module ?? this.reject(handle, 'a module handle');
  }

  /** The module that has code at this address. */
  requireCode(address: number, what = 'the address of a routine'): Module | undefined {
    return this.modules.holding(address) ?? this.reject(address, what);
  }

  /** The tag with this handle. One of the wrong kind is reported too, but serves. */
  requireTag(handle: number, kinds: readonly TagKind[]): Tag | undefined {
    const tag = this.tags.find((row) => handleOf('tag', row) === handle);
    const fits = kinds.some((kind) => TAG_SIGNATURES[kind] === tag?.signature);
    if (fits) return tag;

    const routine = this.activations.routineName;
    const given = tag
      ? `the tag "${tag.description}", whose signature is ${hex(tag.signature, 8)}`
      : `${hex(handle, 8)}, which is no resource tag`;
    const [kind] = kinds;
    const signature = `TAG_${kind} (${hex(TAG_SIGNATURES[kind], 8)})`;
    const isNew = this.findings.report(
      'bad-argument',
      () => `${routine} is given ${given}.`,
      {},
      `Pass a tag from AllocateResourceTag with the signature ${signature}.`,
    );
    if (isNew) this.screen.line(`Invalid resource tag passed to ${routine}.`);
    return tag;
  }
}
