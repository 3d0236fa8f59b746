id: bpring_mimo_impairments
label: MIMO Impairments
category: '[BP-Ring]'
flags: [python]

parameters:
- id: num_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: num_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.001'
- id: h
  label: Fixed Taps
  dtype: raw
  default: None
  hide: ${ 'part' if h is None else 'none' }
- id: profile_db
  label: Delay Profile (dB)
  dtype: real_vector
  default: '[0, -3, -6, -9]'
  hide: ${ 'none' if h is None else 'all' }
- id: carrier_offset
  label: Carrier Offset (cycles)
  dtype: real
  default: '0.0'
- id: clock_offset_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: '0.0'
- id: delay
  label: Delay (samples)
  dtype: real
  default: '0.0'
  hide: part
- id: phase_noise
  label: Phase Noise (rad)
  dtype: real
  default: '0.0'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: redraw_tag
  label: Redraw Tag
  dtype: string
  default: ''
  hide: part

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ min(num_tx, 16) }

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ min(num_rx, 64) }

asserts:
- ${ 1 <= num_tx <= 16 }
- ${ 1 <= num_rx <= 64 }
- ${ noise_var >= 0 }
- ${ h is None or numpy.ndim(h) in (2, 3) and numpy.shape(h)[-2:] == (num_rx, num_tx) or not "Each tap needs a row for each receive antenna and a column for each transmit antenna" }
- ${ 1 <= len(profile_db) <= 1024 }
- ${ abs(carrier_offset) <= 0.5 or not "Divide the offset in Hz by the sample rate" }
- ${ abs(clock_offset_ppm) <= 10000 }
- ${ 0 <= delay <= 1000000 }
- ${ 0 <= phase_noise <= 3.14 }
- ${ seed >= 0 }

templates:
  imports: |-
    import numpy
    from gnuradio import bpring
  make: |-
    bpring.mimo_impairments(
        num_tx=${num_tx},
        num_rx=${num_rx},
        noise_var=${noise_var},
        h=${h},
        profile_db=${profile_db},
        carrier_offset=${carrier_offset},
        clock_offset_ppm=${clock_offset_ppm},
        delay=${delay},
        phase_noise=${phase_noise},
        seed=${seed},
        redraw_tag=${redraw_tag})
  callbacks:
  - set_noise_var(${noise_var})
  - set_carrier_offset(${carrier_offset})
  - set_clock_offset_ppm(${clock_offset_ppm})
  - set_phase_noise(${phase_noise})

documentation: |-
  What lies between two radios: multipath, delay, clock offset, carrier offset, phase noise and noise. No tags pass through.

  Delay Profile: the relative mean powers of Rayleigh taps, one sample apart. Each antenna receives, on average, the power that one antenna sends.

  Fixed Taps: in place of random ones, a matrix, or a list of matrices one sample apart.

  Carrier Offset: in cycles a sample. With 64 subcarriers, 1/64 is one spacing.

  Clock Offset: how much faster the transmitter's sample clock runs.

  Phase Noise: the RMS step, each sample, of a random walk common to all antennas.

  Redraw Tag: new random taps are drawn at each tag of this name. With packet_len, every frame has its own channel.

file_format: 1
