id: bpring_llr_slicer
label: LLR Slicer
category: '[BP-Ring]'
flags: [python]

parameters:
- id: vlen
  label: Vector Length
  dtype: int
  default: '1'
- id: pack
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [One bit a byte, Packed bytes]

inputs:
- label: llr
  domain: stream
  dtype: float
  vlen: ${ vlen }

outputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ (vlen + 7) // 8 if pack == 'True' else vlen }

asserts:
- ${ vlen >= 1 }

templates:
  imports: from gnuradio import bpring
  make: bpring.llr_slicer(vlen=${vlen}, pack=${pack})

documentation: |-
  Turns LLRs into bits: 1 for a positive LLR, and otherwise 0.

  Packed bytes hold the first bit in their most significant place. Each vector is packed on its own, and its last byte is filled up with zeros. For an unbroken byte stream, make the vector length a multiple of 8.

file_format: 1
