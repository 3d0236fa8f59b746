id: bpring_llr_slicer
label: LLR Slicer
category: '[BP-Ring]'
flags: [python]

parameters:
- id: vlen
  label: Vector Length
  dtype: int
  default: '1'
  hide: ${ 'part' if vlen == 1 else 'none' }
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
  vlen: ${ vlen == 1 and 'bpring' in globals() and bpring._companion.arriving_vlen() or vlen }

outputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ -(-(vlen == 1 and 'bpring' in globals() and bpring._companion.arriving_vlen() or vlen) // (8 if pack == 'True' else 1)) }

asserts:
- ${ vlen >= 1 }

templates:
  imports: from gnuradio import bpring
  make: |-
    <% drawn = vlen._param.parent_block.sinks[0].vlen %>\
    bpring.llr_slicer(vlen=${ vlen if drawn == vlen() else drawn }, pack=${pack})

documentation: |-
  Turns LLRs into bits: 1 for a positive LLR, and otherwise 0.

  Vector Length: left at 1, it follows the block that feeds it.

  Packed bytes hold the first bit in their most significant place. Each vector is packed on its own, and its last byte is filled up with zeros. For an unbroken byte stream, make the vector length a multiple of 8.

file_format: 1
