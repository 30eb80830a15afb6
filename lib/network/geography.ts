export interface Place {
  lat: number;
  lon: number;
}

const earthRadiusKm = 6371;
const radians = Math.PI / 180;

export function hasPlace<T extends Partial<Place>>(item: T): item is T & Place {
  return item.lat !== undefined && item.lon !== undefined;
}

/** Along a great circle. */
export function distanceKm(a: Place, b: Place): number {
  const haversine = (degrees: number) => Math.sin((degrees * radians) / 2) ** 2;
  const across = Math.cos(a.lat * radians) * Math.cos(b.lat * radians) * haversine(b.lon - a.lon);
  return 2 * earthRadiusKm * Math.asin(Math.sqrt(Math.min(1, haversine(b.lat - a.lat) + across)));
}

/** For distances that are small beside the Earth. */
export function offset({ lat, lon }: Place, eastKm: number, northKm: number): Place {
  const degreesPerKm = 1 / (earthRadiusKm * radians);
  return { lat: lat + northKm * degreesPerKm, lon: lon + (eastKm * degreesPerKm) / Math.cos(lat * radians) };
}
