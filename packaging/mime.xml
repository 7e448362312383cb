<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <glob pattern="*.edf"/>
  </mime-type>
  <!-- Bitmap fonts share the ending, so the first bytes decide. -->
  <mime-type type="application/x-bdf-biosemi">
    <comment>BioSemi recording</comment>
    <glob pattern="*.bdf"/>
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-brainvision-header">
    <comment>BrainVision recording</comment>
    <glob pattern="*.vhdr"/>
  </mime-type>
  <mime-type type="application/x-eeglab-set">
    <comment>EEGLAB dataset</comment>
    <glob pattern="*.set" weight="40"/>
  </mime-type>
  <mime-type type="application/x-neuromag-fif">
    <comment>Neuromag recording</comment>
    <glob pattern="*.fif"/>
    <glob pattern="*.fif.gz"/>
  </mime-type>
  <mime-type type="application/x-kit-meg">
    <comment>KIT recording</comment>
    <glob pattern="*.sqd"/>
    <glob pattern="*.con" weight="40"/>
  </mime-type>
</mime-info>
