// What a column's name says of it.

/** `CustomerID` and `customer_id` are both "customer id", and `IDNumber` is "id number". */
const spaced = (name = ''): string =>
  name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/\bID(?=[A-Z][a-z])/g, 'ID ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();

const matches =
  (pattern: RegExp) =>
  (name?: string): boolean =>
    pattern.test(spaced(name));

/** Of several named columns, the label is the one of the highest rank. */
export enum Rank {
  none,
  /** It may be the true class, and not a clustering. */
  label,
  tool,
  /** Seurat keeps every resolution, and copies the chosen one here. */
  chosenByTool,
  cluster,
}

const METHODS =
  'leiden|louvain|k ?means|k ?medoids|k ?modes|h?dbscan|optics|birch|gmm|agglomerative|hclust|mclust|phenograph|flow ?som|mean ?shift|walktrap|infomap';
const TOOL = new RegExp(
  `\\b(${METHODS})\\d*\\b|clust(ers?|ering)?\\d*\\b|\\b[ws]?[sk]nn res\\b|^(dominant )?(topic|community|segment|partition|pred|predicted|y pred)( (id|label|number|class))?$`,
);
/** Such words make it a figure about a cluster. */
const FIGURE =
  /\b(size|count|n|num|mean(?! ?shift)|dist|distance|prob|probability|score|coefficient|thickness|density|mass|radius)\b/;

/** Only `Rank.label` and `Rank.cluster` hold whatever the values are. */
export function rankOfName(name = ''): Rank {
  const plain = /^(?:(cluster|prediction)|label|class)(?:e?s|[ _.-]?(?:id|label))?$/i.exec(name.trim());
  if (plain) return plain[1] ? Rank.cluster : Rank.label;
  const words = spaced(name);
  if (words === 'seurat clusters') return Rank.chosenByTool;
  return TOOL.test(words) && !FIGURE.test(words) ? Rank.tool : Rank.none;
}

export const isLabelName = (name?: string): boolean => [Rank.label, Rank.cluster].includes(rankOfName(name));

/** `Cluster_Label` describes `Cluster`, whereas `leiden_2` is another run than `leiden`. */
export const describes = (name: string | undefined, other: string | undefined): boolean =>
  spaced(name).startsWith(`${spaced(other)} `) && !/\d/.test(spaced(name).slice(spaced(other).length));

/** Tools write numbers under these names. Words under them are as likely to be part of the data. */
export const isEverydayName = matches(/^(topic|community|segment|partition)$/);

export const isIdName = matches(
  /(^| )(id|uid|uuid|guid)$|^id |^id(no|nr|num|number)$|^(account|cell|client|cust|customer|doc|item|member|movie|object|order|passenger|patient|person|product|record|row|sample|session|store|student|subject|transaction|user) ?(id|no|nr|number|key)$/,
);

/** These name an id only over distinct values: `key` is also a song's, and `no` a gas. */
export const isSerialName = matches(
  /^(index|idx|row|key|no|nr|s no|sl no|serial|serial (no|number)|level 0|barcode|cell)$/,
);

export const isDateName = matches(/\b(year|yr|date|timestamp|epoch)$|^year\b/);
export const isCodeName = matches(/\b(zip|zip ?code|post(al)? ?code|phone)$/);
export const isProbabilityName = matches(/\b(prob|proba|probability|probabilities|confidence)\b/);
export const isFitName = (name?: string): boolean =>
  isProbabilityName(name) || matches(/\b(dist|distances?|silhouette|outlier score)\b/)(name);

/** For `Needs.coordinates`. */
export const LATITUDE_LONGITUDE = [matches(/\b(lat|latitude)\b/), matches(/\b(lon|lng|long|longitude)\b/)];
