id: bpring_mimo_mapper
label: MIMO Mapper
category: '[BP-Ring]'
flags: [python]

parameters:
- id: num_tx
  label: Streams
  dtype: int
  default: '2'
- id: constellation
  label: Constellation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam, 256qam, custom]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM, 256-QAM, Custom]
  option_attributes:
    bits: [1, 2, 3, 4, 6, 8, 0]
- id: points
  label: Points or Object
  dtype: raw
  default: '[-1, 1]'
  hide: ${ 'none' if constellation == 'custom' else 'all' }

inputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ num_tx * (int(constellation.bits) or bpring.Detector(points).bits_per_symbol) }

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ min(num_tx, 16) }

asserts:
- ${ 1 <= num_tx <= 16 }
- ${ constellation != 'custom' or bpring.Detector(points) or not "Give 2, 4, ... 256 distinct points" }
- ${ 'bpring' not in globals() or bpring._companion.arriving_vlen() in (None, num_tx * (int(constellation.bits) or bpring.Detector(points).bits_per_symbol)) or not "Put a Stream to Vector of type Byte before it, with Streams x bits per symbol as its Num Items" }

templates:
  imports: from gnuradio import bpring
  make: bpring.mimo_mapper(num_tx=${num_tx}, constellation=${ points if constellation == 'custom' else repr(str(constellation)) })

documentation: |-
  Maps bits to one symbol on each stream, with the labelling that the MIMO Detector expects.

  Each input item holds Streams x bits per symbol bytes, one bit a byte, ordered stream, then bit. Use Stream to Vector to form them.

  Custom takes a list of points, whose index is the label, or the ID of a Constellation Object.

file_format: 1
