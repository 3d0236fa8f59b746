id: bpring_file_frame_sink
label: File Frame Sink
category: '[BP-Ring]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: '"received.bin"'

inputs:
- id: pdus
  domain: message

asserts:
- ${ path or not "Name the file to write" }

templates:
  imports: from gnuradio import bpring
  make: bpring.file_frame_sink(path=${path})

documentation: |-
  Puts together the PDUs of the File Frame Source or "bpring send", in any order, and writes the file as soon as it is complete.

  If the flowgraph stops sooner, the missing frames are logged, and what arrived is kept with zeros in the gaps. Such a part never replaces an existing file: it is then named FILE.partial.

file_format: 1
