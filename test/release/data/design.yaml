format: 1
gains: [0.0, 0.0004949591051966748, 0.028314435572489693]
certified: true
max_delay: 4.0
max_latency: 1.3904761904761904
delay_range: [0.0, 4.0]
decay: 0.99
string_gain: 0.5000055192435684
implemented_string_gain: 0.5000055192435684
disturbance_gain: 506.40995527326345
constant_delay_disturbance_gain: 505.90145761311726
constant_delay_margin: null
absorbable_error: 0.04809419574304074
refusals: []
proved: ['The vehicle''s own loop is stable under any delay or loss, with a decay
    of 0.99 per sample.', Gain from the disturbance d̄ to the output y at most 506.4.]
checked: ['String gain 0.5 as the law runs, at the worst constant delay up to 4 m.',
  Disturbance gain 505.9 at a constant delay of 4 m., A timing error of 0.0481 s is
    absorbed within the actuator limits at 21 m/s.]
assumed: ['No saturation, and a speed above zero.', 'The nominal actuator lag, cancelled
    continuously, and exact measurements.', 'The plain law: the assists and the safety
    stage are outside this certificate.']
parameters: {law: predictive, sample_distance: 0.5, pace_weight: 2.0, leader_weight: 0.5,
  fade_length: 40.0, time_gap: 1.2, lag: 0.54, max_acceleration: 2.5, max_braking: 9.0,
  top_speed: 21.0, period: 0.02}
targets: {method: any-delay, solver: clarabel, decay: 0.99, string_gain: 0.894, initial_error: null}
proof:
  decay:
    bound: 0.99
    filter_length: 0.0
    multiplier: 1.0
    matrix:
    - [1.7090310329578558e-11, 1.7737957950632946e-11, 3.306096333707827e-11]
    - [1.7737957950632946e-11, 3.1598957327778826e-09, 4.9837245887117796e-08]
    - [3.306096333707827e-11, 4.9837245887117796e-08, 1.3700470003277656e-06]
  string_gain: null
  disturbance_gain:
    bound: 506.40995527326345
    filter_length: 0.0
    multiplier: 99525909694.75133
    matrix:
    - [0.2500912078186431, -0.7499031850348542, -1.400579570685773]
    - [-0.7499031850348542, 14.759700298066148, 245.44699335658268]
    - [-1.400579570685773, 245.44699335658268, 5306.672391665197]
