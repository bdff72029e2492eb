// The parents of a history's commits, and the walks over them.
import { type Git, gitLines } from './run-git.js';

export class CommitGraph {
  private readonly nodes = new Map<string, { readonly index: number; readonly parents: readonly string[] }>();

  /** Reads the commits `tips`, and all their ancestors. */
  static async read(git: Git, tips: readonly string[]): Promise<CommitGraph> {
    const graph = new CommitGraph();
    for (const line of await gitLines(git, ['rev-list', '--parents', '--topo-order', '--reverse', '--stdin'], tips)) {
      const [id = '', ...parents] = line.split(' ');
      graph.nodes.set(id, { index: graph.nodes.size, parents });
    }
    return graph;
  }

  has(id: string | undefined): id is string {
    return id !== undefined && this.nodes.has(id);
  }

  parentsOf(id: string): readonly string[] {
    return this.nodes.get(id)?.parents ?? [];
  }

  /** The tips and their ancestors, parents first. The walk stops at any commit in `known`. */
  reach(tips: Iterable<string | undefined>, known: ReadonlySet<string> = new Set()): string[] {
    const found = new Set([...tips].filter((id): id is string => this.has(id) && !known.has(id)));
    for (const id of found) for (const parent of this.parentsOf(id)) if (!known.has(parent)) found.add(parent);
    const indexOf = (id: string): number => this.nodes.get(id)?.index ?? 0;
    return [...found].sort((left, right) => indexOf(left) - indexOf(right));
  }

  /** From the root to `tip`. */
  firstParentLine(tip: string): string[] {
    const line: string[] = [];
    for (let id: string | undefined = tip; id !== undefined; id = this.parentsOf(id)[0]) line.push(id);
    return line.reverse();
  }

  /** The commits that lead from an ancestor to `tip`, without that ancestor. It follows first parents where it can. */
  lineAfter(ancestor: string, tip: string): string[] {
    const descendants = new Set([ancestor]);
    for (const id of this.reach([tip], descendants))
      if (this.parentsOf(id).some((parent) => descendants.has(parent))) descendants.add(id);
    const line: string[] = [];
    for (let id = tip; id !== ancestor; id = this.parentsOf(id).find((parent) => descendants.has(parent)) ?? ancestor)
      line.push(id);
    return line.reverse();
  }
}
