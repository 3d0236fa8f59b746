id: bpring_mimo_ofdm_rx
label: MIMO-OFDM Receiver
category: '[BP-Ring]'
flags: [python]

parameters:
- id: num_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: fft_len
  label: FFT Length
  dtype: int
  default: '64'
- id: cp_len
  label: Prefix Length
  dtype: int
  default: '16'
- id: method
  label: Method
  dtype: string
  default: '"ring_refined"'
  options: ['"ring_refined"', '"ring_fast"', '"ring"', '"lmmse"', '"zf"', '"ml"']
  option_labels: [Refined ring, Fast ring, Published ring, LMMSE, Zero forcing, Exact ML]
- id: iterations
  label: Iterations
  dtype: int
  default: '2'
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ min(num_rx, 8) }

outputs:
- id: pdus
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true

asserts:
- ${ 1 <= num_rx <= 8 }
- ${ 32 <= fft_len <= 1024 and fft_len % 16 == 0 or not "The FFT length must be a multiple of 16, from 32 to 1024" }
- ${ 1 <= cp_len <= fft_len // 2 or not "The prefix must be from 1 sample to half the FFT length" }
- ${ method in ('ring_refined', 'ring_fast', 'ring', 'lmmse', 'zf', 'ml') }
- ${ 1 <= iterations <= 1000 }

templates:
  imports: from gnuradio import bpring
  make: |-
    bpring.mimo_ofdm_rx(
        num_rx=${num_rx},
        fft_len=${fft_len},
        cp_len=${cp_len},
        method=${method},
        iterations=${iterations})
  callbacks:
  - set_method(${method})
  - set_iterations(${iterations})

documentation: |-
  Receives the frames of a MIMO-OFDM Transmitter that has the same FFT and prefix lengths. Streams, constellation and coding come from each frame's header.

  It takes any input level and DC offset, a carrier offset of up to one subcarrier spacing, and a clock offset of 40 ppm. It starts afresh at an rx_time tag, which a USRP Source sends after an overflow.

  pdus: each payload whose CRC holds.

  stats: a dictionary for every frame, with snr_db, carrier_offset, condition_number, crc_ok, and the running counts received and lost, among others.

  symbols: equalised symbols, for a QT GUI Constellation Sink of type Complex Message.

file_format: 1
