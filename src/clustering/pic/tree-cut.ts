// Single linkage: clusters from cutting the longest edges of the minimum spanning tree. It follows curves that lie closer
// together than a point's ten neighbours reach, and finds groups that are too small for the neighbour graph.

import { dendrogramJob } from '../../density/dendrogram.js';
import { discoJob } from '../../density/disco.js';
import { spanningTree } from '../../density/spanning-tree.js';
import type { Centres } from '../../kernel/centres.js';
import { Kernel } from '../../kernel/kernel.js';
import { gatherRows, sum } from '../../kernel/matrix.js';
import { roomForRows } from '../../kernel/row-tree.js';
import type { Scope } from '../../runtime/scope.js';
import { countLabels } from '../../stats/sizes.js';
import { inOrderOfAppearance } from './embedding.js';
import type { Geometry } from './geometry.js';
import { Islands } from './neighbor-graph.js';

type Tree = Geometry['tree'];

/** A group with this share of an even cluster's points is large. Smaller ones split off by chance. */
const LARGE_SHARE = 0.15;
/** A small group counts if it has so many points, and lies so many times as far off as any gap within either side. */
const FEWEST_POINTS = 3;
const FAR = 2;
/** The gaps that chance leaves inside a cluster seldom differ by this factor. */
const CLEAR_GAP = 1.4;
const MIN_POINTS = 3;
/** In DISCO. The graph draws borders better, so the tree must beat it by this much. */
const CLEAR_GAIN = 0.03;
/** A ring or a blob that is cut apart scores below this. A split that gains more is real, and goes before a far group. */
const CHANCE_SCORE = 0.28;

/** The edges that join two groups that count, the longest first. */
function splitsOf(tree: Tree, large: number): Tree {
  const groups = new Islands(tree.length + 1, []);
  // For each group: its longest edge, without those to strays and to far groups.
  const widest = new Float64Array(tree.length + 1);
  const splits: Tree = [];
  for (const edge of tree.toSorted((a, b) => a.squared - b.squared)) {
    const ends = [groups.of(edge.point), groups.of(edge.parent)];
    const [fewer, more] = ends.map((end) => groups.sizes[end]).sort((a, b) => a - b);
    const within = Math.max(...ends.map((end) => widest[end]));
    const isFar = fewer >= FEWEST_POINTS && edge.squared > FAR ** 2 * within;
    const isStray = fewer < FEWEST_POINTS && more >= large;
    if (isFar || fewer >= large) splits.push(edge);
    groups.join(edge.point, edge.parent);
    widest[groups.of(edge.point)] = isFar || isStray ? within : edge.squared;
  }
  return splits.reverse();
}

/** The k − 1 longest splits are cut. Undefined unless they are clearly longer than the next. */
function cutTree(tree: Tree, k: number, large: number): Int32Array | undefined {
  const splits = splitsOf(tree, large);
  if (k < 2 || splits.length < k - 1) return undefined;
  if (splits[k - 2].squared < CLEAR_GAP ** 2 * (splits[k - 1]?.squared ?? 0)) return undefined;
  const cut = new Set(splits.slice(0, k - 1));
  const owners = new Int32Array(tree.length + 1);
  for (const edge of tree) owners[edge.point] = cut.has(edge) ? edge.point : owners[edge.parent];
  return inOrderOfAppearance(owners);
}

/** DISCO of each clustering of the chosen nodes. A node whose cluster is negative has no score. */
async function discoOf({ d, points }: Centres, chosen: Int32Array, clusterings: Int32Array[], scope: Scope) {
  const kernel = new Kernel();
  const held = { kernel, rows: chosen.length, d, points: roomForRows(chosen.length, d, kernel) };
  gatherRows(points, d, chosen, held.points);
  const spanning = await spanningTree(held, Math.min(MIN_POINTS, chosen.length), scope);
  const score = scope.bind(discoJob, await scope.bind(dendrogramJob, { metric: 'euclidean' })(spanning));
  return Promise.all(
    clusterings.map(async (clusters) => {
      const labels = chosen.map((node) => clusters[node]);
      const { scores } = await score({ labels, labelCount: clusters.length, noise: -1 });
      const known = scores.filter((_, row) => labels[row] >= 0);
      return sum(known) / known.length;
    }),
  );
}

/** The tree's k clusters, if they are clear and better than the rival's, in which a node that was left out has -1. */
export async function betterTreeCut(
  nodes: Centres,
  { tree }: Geometry,
  k: number,
  rival: Int32Array,
  scope: Scope,
): Promise<Int32Array | undefined> {
  const large = Math.max(FEWEST_POINTS, (LARGE_SHARE * rival.length) / k);
  const clusters = cutTree(tree, k, large);
  if (!clusters) return undefined;
  // A far group scores nearly 1 and lifts all others, whatever is done with them. So only the rest is judged.
  const sizes = countLabels(clusters);
  const rest = Int32Array.from(clusters.keys()).filter((node) => sizes[clusters[node]] >= large);
  const [own, theirs] = await discoOf(nodes, rest, [clusters, rival], scope);
  return theirs > own + (rest.length < clusters.length ? CHANCE_SCORE : -CLEAR_GAIN) ? undefined : clusters;
}
