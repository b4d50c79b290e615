// The memory that a pointer can reach in other ways than by its own name: the variables and fields
// whose address is taken, and the structures that are looked at as something else.
import type { Reinterpretation } from '../../graph/graph';
import { allMatch } from '../../support/collections';
import type { FieldType, StructureType } from '../values/access-type';
import { sameOrigin, type Origin, type TakenAddresses } from './taken-addresses';

type Member = FieldType | StructureType;

/** The questions that have been put to an exposure, on whose answers summaries rest. */
class Questions {
  readonly symbols = new Set<string>();
  readonly members = new Set<Member>();
}

export class Exposure {
  private readonly origins = new Map<string, Origin[]>();
  private readonly members = new Set<Member>();
  /** The structures of which some field's address is taken. */
  private readonly opened = new Set<string>();
  private readonly seenAsBytes = new Set<string>();
  private readonly seenAsOthers = new Map<string, Set<string>>();
  private readonly asked = new Questions();

  constructor(taken: Iterable<TakenAddresses>, reinterpretations: Iterable<Reinterpretation>) {
    for (const { origins, members } of taken) {
      for (const origin of origins) this.addOrigin(origin);
      for (const member of members) {
        this.members.add(member);
        this.opened.add(member.structure);
      }
    }
    for (const { structure, as } of reinterpretations) {
      if (as === undefined) this.seenAsBytes.add(structure);
      else this.seenAsOthers.set(structure, new Set(this.seenAsOthers.get(structure)).add(as));
    }
  }

  originsOf(symbol: string): readonly Origin[] {
    this.asked.symbols.add(symbol);
    return this.origins.get(symbol) ?? [];
  }

  /** Whether a pointer to a scalar may point into it. */
  isOpenToPointers(type: Member): boolean {
    if (this.isTaken(type) || this.seenAsBytes.has(type.structure)) return true;
    return type.kind === 'structure' && this.opened.has(type.structure);
  }

  /** Whether the address of the field, or of a member of the union, is taken. */
  isTaken(type: Member): boolean {
    this.asked.members.add(type);
    return this.members.has(type);
  }

  /** Whether a pointer to either structure is converted into a pointer to the other. */
  areConverted(first: string, second: string): boolean {
    return this.converts(first, second) || this.converts(second, first);
  }

  /** Takes the place of the one from before an edit, if it gives the same answers as that did. */
  succeeds(earlier: Exposure): boolean {
    const { symbols, members } = earlier.asked;
    const agreesOnSymbol = (symbol: string): boolean =>
      allMatch(this.originsOf(symbol), earlier.originsOf(symbol), sameOrigin);
    const agreesOnMember = (type: Member): boolean =>
      this.isTaken(type) === earlier.isTaken(type) &&
      this.isOpenToPointers(type) === earlier.isOpenToPointers(type);
    return (
      this.hasConversionsOf(earlier) &&
      earlier.hasConversionsOf(this) &&
      [...symbols].every(agreesOnSymbol) &&
      [...members].every(agreesOnMember)
    );
  }

  private converts(from: string, to: string): boolean {
    return this.seenAsOthers.get(from)?.has(to) ?? false;
  }

  private hasConversionsOf({ seenAsOthers }: Exposure): boolean {
    return [...seenAsOthers].every(([from, all]) =>
      [...all].every((to) => this.converts(from, to)),
    );
  }

  private addOrigin(origin: Origin): void {
    const known = this.origins.get(origin.symbol);
    if (!known) this.origins.set(origin.symbol, [origin]);
    else if (!known.some((other) => sameOrigin(other, origin))) known.push(origin);
  }
}
