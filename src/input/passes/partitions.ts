// The columns that a file has from the names of its folders, such as `cluster=3/`.

import type { Partition } from '../../system/paths.js';
import type { ReadPlan } from '../columns/schema.js';
import type { Column, Table } from '../parse/table.js';

/** Some writers keep the column in the files too, and then it is not added. */
export function withPartition(table: Table, partition: Partition = []): { table: Table; partition: (string | null)[] } {
  const added = partition.filter(([key]) => !table.columns.some(({ name }) => name === key));
  const rows = table.columns[0].cells.length;
  const columns = added.map(([name, value]): Column => ({ name, aside: true, cells: new Array(rows).fill(value) }));
  return { table: { ...table, columns: [...table.columns, ...columns] }, partition: added.map(([, value]) => value) };
}

/** The plan for one file, whose last columns have these values. */
export function planWith(plan: ReadPlan, partition: (string | null)[]): ReadPlan {
  if (partition.length === 0) return plan;
  const own = plan.roles.length - partition.length;
  const constants = partition.map((cell, i) => ({ role: plan.roles[own + i], cell }));
  return { ...plan, roles: plan.roles.slice(0, own), constants };
}
