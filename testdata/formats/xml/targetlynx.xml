<?xml version="1.0"?>
<QUANDATASET><GROUPDATA><GROUP>
<SAMPLELISTDATA>
<SAMPLE name="a" type="QC" createdate="11-Mar-20" createtime="10:00:00">
<COMPOUND id="1" name="β-Alanine" stdconc="20">
<PEAK analconc="18.25" area="1000.5" response="10" foundrt="1.5" pkflags="bb" conccalc="2"/>
</COMPOUND>
</SAMPLE>
<SAMPLE name="b" type="Analyte" createdate="11-Mar-20" createtime="10:00:00">
<COMPOUND id="1" name="β-Alanine" stdconc="20">
<PEAK analconc="3.5" area="1000.5" response="10" foundrt="1.5" pkflags="bb" conccalc="2"/>
</COMPOUND>
</SAMPLE>
</SAMPLELISTDATA>
<CALIBRATIONDATA><COMPOUND id="1" name="β-Alanine"><RESPONSE ref="1"/></COMPOUND></CALIBRATIONDATA>
</GROUP></GROUPDATA></QUANDATASET>
