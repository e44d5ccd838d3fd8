/**
 * What each kind of IMU is like, unless the configuration says otherwise. The noise is one sigma, for the worst member
 * of each family, with room for changes of temperature. The latency is that of its filters at their factory settings.
 */
const ADIS = {
  latencyS: 0.001,
  noise: {
    gyroRandomWalkDegPerSqrtH: 0.5,
    gyroBiasDegPerH: 700,
    gyroInstabilityDegPerH: 10,
    accelRandomWalkMpsPerSqrtH: 0.06,
    accelBiasMg: 8,
    accelInstabilityMg: 0.04,
  },
};

export const IMU_DEFAULTS = {
  csv: { latencyS: 0, noise: {} },
  stim300: {
    latencyS: 0.005,
    noise: {
      gyroRandomWalkDegPerSqrtH: 0.15,
      gyroBiasDegPerH: 150,
      gyroInstabilityDegPerH: 2,
      accelRandomWalkMpsPerSqrtH: 0.06,
      accelBiasMg: 2.5,
      accelInstabilityMg: 0.03,
    },
  },
  xsens: {
    latencyS: 0.002,
    noise: {
      gyroRandomWalkDegPerSqrtH: 1.8,
      gyroBiasDegPerH: 720,
      gyroInstabilityDegPerH: 18,
      accelRandomWalkMpsPerSqrtH: 0.07,
      accelBiasMg: 5,
      accelInstabilityMg: 0.04,
    },
  },
  'adis-spi': ADIS,
  'adis-iio': ADIS,
};
