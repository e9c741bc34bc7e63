// The three estimates and their intervals, for the live railway. The tests hold them to the package.
"use strict";

function logGamma(x) {
  let shift = 0;
  for (; x < 10; x++) shift += Math.log(x); // Stirling's series needs a large argument
  const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5);
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - shift;
}

function betaCdf(x, a, b) {
  if (x <= 0) return 0;
  if (x > (a + 1) / (a + b + 2)) return 1 - betaCdf(1 - x, b, a); // the series is short on this side
  let sum = 1;
  for (let n = 0, term = 1; term > 1e-14 * sum; n++) {
    term *= (x * (a + b + n)) / (a + 1 + n);
    sum += term;
  }
  const logBeta = logGamma(a) + logGamma(b) - logGamma(a + b);
  return (sum / a) * Math.exp(a * Math.log(x) + b * Math.log1p(-x) - logBeta);
}

function betaQuantile(probability, a, b) {
  if (a <= 0 || b <= 0) return a > 0 ? 1 : 0;
  let [low, high] = [0, 1];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (betaCdf(middle, a, b) < probability) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

function normalized(row) {
  const total = sum(row);
  return row.map((weight) => (total > 0 ? weight / total : 0));
}

// Each method is the counts plus its imaginary steps: none, on every pair, or on the open tracks.
function weightsOf(method, counts, traffic, alpha) {
  const imaginary = (isOpen) => (method === "naive" || (method === "bacon" && isOpen) ? alpha : 0);
  return counts.map((row, i) => row.map((count, j) => count + imaginary(traffic[i][j] > 0)));
}

function frobeniusError(weights, traffic) {
  const rows = weights.map((row, i) => {
    const truth = normalized(traffic[i]);
    return sum(normalized(row).map((estimate, j) => (estimate - truth[j]) ** 2));
  });
  return Math.sqrt(sum(rows));
}

// The probability of a step to any of `targets`, with its 95% credible interval.
function marginal(row, targets) {
  const own = sum(row.filter((_, j) => targets.includes(j)));
  const rest = sum(row.filter((_, j) => !targets.includes(j)));
  return {
    mean: own > 0 ? own / (own + rest) : 0,
    lower: betaQuantile(0.025, own, rest),
    upper: betaQuantile(0.975, own, rest),
  };
}
