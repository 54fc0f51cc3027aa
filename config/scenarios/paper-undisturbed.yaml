format: 1
description: The paper's platoon under its attack, without the disturbance.
seed: 1
platoon: {followers: 7, time_gap: 1.0, leader_weight: 0.5, pace_weight: 2.0, sample_distance: 0.5}
vehicle: {lag: 0.54, length: 4.0, max_acceleration: 2.5, max_braking: 9.0, range_sensor: true}
road: {profile: paper, length: 1000}
initial: {timing_error: 0.02, speed_error: 0.1}
disturbance: {amplitude: 0.0, wavenumber: 0.01, phase_step: 0.0, vehicles: all}
controller: {law: sampled, gains: [3e-6, 0.0006, 0.0255], max_delay: 4.0}
synthesis: {decay: 0.99, string_gain: 0.894, initial_error: null}
safety: {enabled: false}
attacks:
  - {kind: spatial_delay, min: 0.0, max: 4.0}
events: []
