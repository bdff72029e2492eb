// Prices are whole cents.

export function withTax(cents, percent) {
  return cents + Math.floor((cents * percent) / 100);
}

export function total(prices) {
  return prices.reduce((sum, price) => sum + price, 0);
}

export function format(cents) {
  return (cents / 100).toFixed(2);
}
