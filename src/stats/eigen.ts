import { addScaled, dot, normalize } from '../kernel/matrix.js';
import type { Random } from '../random.js';

export const randomVector = (length: number, random: Random): Float64Array =>
  Float64Array.from({ length }, () => random() - 0.5);

/** Gram-Schmidt in place, twice over for accuracy. A vector that the others span is replaced by a random one. */
export function orthonormalize(vectors: Float64Array[], random: Random): void {
  for (const [index, vector] of vectors.entries()) {
    normalize(vector);
    for (let rounds = 0; rounds < 2; rounds++) {
      for (const earlier of vectors.slice(0, index)) addScaled(vector, -dot(vector, earlier), earlier);
      if (normalize(vector) > 1e-13) continue;
      vector.set(randomVector(vector.length, random));
      rounds = -1;
    }
  }
}

function rotate(a: Float64Array, b: Float64Array, cosine: number, sine: number): void {
  for (let i = 0; i < a.length; i++) {
    const first = a[i];
    a[i] = cosine * first - sine * b[i];
    b[i] = sine * first + cosine * b[i];
  }
}

/** Jacobi's method for a small symmetric matrix, which it overwrites. Largest eigenvalue first. */
function symmetricEigen(matrix: Float64Array[]): { value: number; vector: Float64Array }[] {
  const vectors = matrix.map((row, i) => row.map((_, j) => Number(i === j)));
  const negligible = 1e-15 * Math.sqrt(matrix.reduce((sum, row) => sum + dot(row, row), 0));
  for (let sweep = 0, changed = true; changed && sweep < 50; sweep++) {
    changed = false;
    for (let q = 1; q < matrix.length; q++) {
      for (let p = 0; p < q; p++) {
        if (Math.abs(matrix[p][q]) <= negligible) continue;
        changed = true;
        const angle = Math.atan((2 * matrix[p][q]) / (matrix[q][q] - matrix[p][p])) / 2;
        const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
        rotate(matrix[p], matrix[q], cosine, sine);
        for (const row of matrix) [row[p], row[q]] = [cosine * row[p] - sine * row[q], sine * row[p] + cosine * row[q]];
        rotate(vectors[p], vectors[q], cosine, sine);
      }
    }
  }
  return vectors.map((vector, i) => ({ value: matrix[i][i], vector })).sort((a, b) => b.value - a.value);
}

export interface RitzPairs {
  values: number[];
  vectors: Float64Array[];
  /** The operator applied to each vector. */
  images: Float64Array[];
}

/** The best approximations to eigenpairs within the span of orthonormal `vectors`, given their images. */
export function rayleighRitz(vectors: Float64Array[], images: Float64Array[]): RitzPairs {
  const products = vectors.map((vector) => Float64Array.from(images, (image) => dot(vector, image)));
  const projected = products.map((row, i) => row.map((product, j) => (product + products[j][i]) / 2));
  const pairs = symmetricEigen(projected);
  const mix = (basis: Float64Array[]): Float64Array[] =>
    pairs.map(({ vector }) => {
      const mixed = new Float64Array(basis[0].length);
      for (const [j, part] of basis.entries()) addScaled(mixed, vector[j], part);
      return mixed;
    });
  return { values: pairs.map(({ value }) => value), vectors: mix(vectors), images: mix(images) };
}
