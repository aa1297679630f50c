"""A par file for each of PINT's timing components, and for each way that a component can behave."""

from simulate import ECLIPTIC, EQUATORIAL

PULSAR = """
PSR J0000+0000
EPHEM DE440
CLK TT(TAI)
UNITS TDB
PEPOCH 55000
TZRMJD 55000.123
PHOFF 0 1
"""
SPIN = "F0 245.4261196898081\nF1 -5.38e-16\n"
TOPOCENTRIC_TZR = "TZRSITE gmrt\nTZRFRQ 1400\n"
BARYCENTRIC_TZR = "TZRSITE ssb\n"
POSITION = "RAJ 07:40:45.79 1\nDECJ 26:20:33.5\n"
"""Four degrees from the ecliptic. With RAJ free, no later delay is worked out once and for all."""


def free(**values):
    return "".join(f"{name} {value} 1\n" for name, value in values.items())


def par(*lines, sky=POSITION, spin=SPIN, tzr=BARYCENTRIC_TZR):
    text = PULSAR + spin + tzr + sky + "\n".join(lines) + "\n"
    return text if "\nDM " in text else text + "DM 21.3\n"


def ranges(first, last, *spans):
    return "".join(f"{first}{k:04} {a}\n{last}{k:04} {b}\n" for k, (a, b) in enumerate(spans, 1))


def fourier(stem, amplitude):
    return f"{stem}EPOCH 55010\n{stem}FREQ_0001 0.0007 1\n{stem}FREQ_0002 0.0043\n" + "".join(
        f"{stem}{kind}_000{k} {amplitude * factor / k} 1\n"
        for k in (1, 2)
        for kind, factor in (("SIN", 1), ("COS", -2))
    )


OVERLAPPING = ((53400, 54400), (54100, 55300), (55800, 56600))
"""The second range overlaps the first and holds the reference TOA, and some TOAs are in none."""

KEPLER = free(A1=9.23, T0=54900.31, ECC=0.17, OM=276.5)
DRIFTS = free(OMDOT=0.02, EDOT=2e-14, A1DOT=3e-13, A1DOT2=1e-21, GAMMA=4e-4)
PERIOD = free(PB=12.327, PBDOT=3e-11)
FREQUENCIES = free(FB0=9.389e-7, FB1=-2e-22, FB2=3e-30)
SHAPIRO = free(M2=0.27, SINI=0.93)
CIRCLE = free(A1=1.9, TASC=54900.31, EPS1=2e-4, EPS2=-3e-4)
ORBITAL_WAVES = "ORBWAVE_EPOCH 55020\n" + free(
    ORBWAVE_OM=2.1e-8, ORBWAVEC0=2e-4, ORBWAVES0=-1e-4, ORBWAVEC1=5e-5, ORBWAVES1=7e-5
)
KOPEIKIN = "BINARY DDK\nPB 67.8\nM2 0.29\nT0 54303.6\nECC 0.07\n" + free(A1=32.3, OM=176.2, KIN=71.7, KOM=91.3)
INNER = "BINARY ELL1\nPB 1.629\nA1 1.217\nTASC 54900.31 1\nEPS1 6e-4\nEPS2 -1e-4\n"
OUTER = free(PB_2=327.26, A1_2=74.67, A1DOT_2=2e-12, PBDOT_2=2e-8)
OUTER_ECCENTRIC = OUTER + free(T0_2=54313.9, ECC_2=0.035, OM_2=95.6, OMDOT_2=1e-3, GAMMA_2=1e-3)
FAST = "PMRA 121.4 1\nPMDEC -71.5 1\nPOSEPOCH 52000\n"

BINARIES = {
    "BT": par("BINARY BT", KEPLER, DRIFTS, PERIOD),
    "BT piecewise": par(
        "BINARY BT_piecewise\nPB 12.327 1",
        KEPLER,
        "XR1_0000 53400\nXR2_0000 54400\nXR1_0001 54800\nXR2_0001 55500\nXR1_0002 55500\nXR2_0002 56000",
        free(T0X_0000=54900.3101, A1X_0000=9.231, T0X_0001=54900.3097, A1X_0002=9.228),
    ),
    "DD": par("BINARY DD", KEPLER, DRIFTS, PERIOD, SHAPIRO, free(DR=1e-5, DTH=3e-4, A0=2e-6, B0=-3e-6)),
    "DD at eccentricity 0.9": par(
        "BINARY DD", free(A1=35.1, T0=54900.31, ECC=0.9, OM=40.0, OMDOT=0.01, GAMMA=5e-3), FREQUENCIES, SHAPIRO
    ),
    "DD with orbital waves": par("BINARY DD\nPB 12.327 1\nOMDOT 0.02", KEPLER, ORBITAL_WAVES),
    "DDS": par("BINARY DDS\nPB 12.327", KEPLER, free(M2=1.2, SHAPMAX=6.5)),
    "DDH": par("BINARY DDH\nPB 12.327", KEPLER, free(H3=2e-6, STIGMA=0.8)),
    "DDGR": par(
        "BINARY DDGR",
        free(PB=0.322997448918, A1=2.341776, T0=54900.31, ECC=0.617134, OM=292.5445, MTOT=2.828378, M2=1.3886),
        free(XOMDOT=1e-4, XPBDOT=-3e-14, EDOT=1e-14, A1DOT=2e-13),
    ),
    "DDK equatorial": par(KOPEIKIN, sky=POSITION + FAST + "PX 6.4 1\n"),
    "DDK ecliptic": par(KOPEIKIN, "K96 Y\nECL IERS2003", sky=ECLIPTIC),
    "DDK without K96": par(KOPEIKIN, "K96 N", sky=POSITION + FAST + "PX 6.4 1\n"),
    "T2 as DDK": par(KOPEIKIN.replace("DDK", "T2"), sky=POSITION + FAST + "PX 6.4\n"),
    "ELL1": par("BINARY ELL1", CIRCLE, PERIOD, SHAPIRO, free(EPS1DOT=0.02, EPS2DOT=-0.03, A1DOT=3e-13, A1DOT2=1e-21)),
    "ELL1 with orbital waves": par("BINARY ELL1", CIRCLE, free(FB0=8.3e-5, FB1=2e-20), ORBITAL_WAVES),
    "ELL1H with H3": par("BINARY ELL1H\nPB 1.53\nNHARMS 5", CIRCLE, free(H3=2e-6)),
    "ELL1H with H4": par("BINARY ELL1H\nPB 1.53", CIRCLE, free(H3=2e-6, H4=1.7e-6)),
    "ELL1H with NHARMS": par("BINARY ELL1H\nPB 1.53\nNHARMS 12", CIRCLE, free(H3=2e-6, H4=-1.7e-6)),
    "ELL1H with STIGMA": par("BINARY ELL1H\nPB 1.53", CIRCLE, free(H3=2e-6, STIGMA=0.85)),
    "ELL1k": par("BINARY ELL1k\nPB 0.198 1", CIRCLE, SHAPIRO, free(OMDOT=5.3, LNEDOT=2e-3)),
    "outer BT": par(INNER, "BINARY2 BT", OUTER_ECCENTRIC),
    "outer DD": par(INNER, "BINARY2 DD", OUTER_ECCENTRIC, free(M2_2=0.41, SINI_2=0.63)),
    "outer ELL1": par(INNER, "BINARY2 ELL1", OUTER, free(TASC_2=54313.9, EPS1_2=2e-4, EPS2_2=1e-4, EPS1DOT_2=0.01)),
}

SOLAR_SYSTEM = {
    "equatorial": par("PLANET_SHAPIRO Y\nCORRECT_TROPOSPHERE Y", sky=EQUATORIAL, tzr=TOPOCENTRIC_TZR),
    "ecliptic": par("PLANET_SHAPIRO Y\nCORRECT_TROPOSPHERE Y", sky=ECLIPTIC),
    "fast and far": par(sky=POSITION + FAST),
    "VLBI frame": par("VLBIAX 0.7\nVLBIAY -1.1\nVLBIAZ 0.4", sky=POSITION + FAST),
    "solar wind": par("SWEPOCH 55200", free(NE_SW=7.9, NE_SW1=0.4, NE_SW2=-0.1), tzr=TOPOCENTRIC_TZR),
    "solar wind, SWM 1": par("SWM 1\nSWEPOCH 55200", free(NE_SW=7.9, NE_SW1=0.4, SWP=2.6)),
    "solar wind, shallow": par("SWM 1", free(NE_SW=7.9, SWP=1.15)),
    "SWX beside NE_SW": par(
        ranges("SWXR1_", "SWXR2_", *OVERLAPPING),
        free(NE_SW=4.0, SWXDM_0001=2e-3, SWXDM_0002=3e-3, SWXDM_0003=1e-3, SWXP_0001=1.6, SWXP_0003=2.8),
        "SWXP_0002 2",
    ),
}

DMX = ranges("DMXR1_", "DMXR2_", *OVERLAPPING) + free(DMX_0001=1e-3, DMX_0002=-2e-3, DMX_0003=4e-3)
FD_JUMPS = "FD1JUMP -f A 2e-5 1\nFD1JUMP -fe L -1e-5 1\nFD3JUMP -f B 3e-6 1\nFD2JUMP MJD 54000 55500 4e-6 1"
MEDIUM = {
    "DM series": par("DMEPOCH 55300", free(DM=21.3, DM1=2e-4, DM2=-3e-5, DM3=1e-5), tzr=TOPOCENTRIC_TZR),
    "DMX beside DMWaveX": par(DMX, fourier("DMWX", 1e-3), tzr=TOPOCENTRIC_TZR),
    "DMJUMP and FDJUMPDM": par(
        "DMJUMP -f A 1e-3 1\nDMJUMP -fe L 2e-3 1\nFDJUMPDM -f B 3e-3 1\nFDJUMPDM FREQ 900 1500 -1e-3 1",
        tzr=TOPOCENTRIC_TZR,
    ),
    "FD and FDJUMP": par(free(FD1=1e-5, FD2=-2e-5, FD3=5e-6), FD_JUMPS),
    "linear FDJUMP": par("FDJUMPLOG N", FD_JUMPS, tzr=TOPOCENTRIC_TZR),
    "CM, CMX and CMWaveX": par(
        "CMEPOCH 55300",
        free(CM=90.0, CM1=5.0, CM2=-2.0, TNCHROMIDX=3.8, CMX_0001=20.0, CMX_0002=-30.0, CMX_0003=10.0),
        ranges("CMXR1_", "CMXR2_", *OVERLAPPING),
        fourier("CMWX", 20.0),
    ),
    "exponential dips": par(
        free(EXPDIPEP_1=54200, EXPDIPAMP_1=2e-5, EXPDIPIDX_1=-1.7, EXPDIPTAU_1=300),
        free(EXPDIPEP_2=53600, EXPDIPAMP_2=1e-5, EXPDIPTAU_2=900),
        "EXPDIPIDX_2 0\nEXPDIPFREF 1000",
    ),
    "slow exponential dip": par(
        free(EXPDIPEP_1=54800, EXPDIPAMP_1=2e-5, EXPDIPIDX_1=-2, EXPDIPTAU_1=400, EXPDIPEPS=60), tzr=TOPOCENTRIC_TZR
    ),
    "Gaussian events": par(
        free(CHROMGAUSS_EPOCH_1=54800, CHROMGAUSS_LOGAMP_1=-5, CHROMGAUSS_LOGSIG_1=2.4, CHROMGAUSS_CHROMIDX_1=2.2),
        free(CHROMGAUSS_EPOCH_2=55700, CHROMGAUSS_LOGAMP_2=-4.5, CHROMGAUSS_LOGSIG_2=2.9),
        "CHROMGAUSS_SIGN_1 -1\nCHROMGAUSS_SIGN_2 1\nCHROMGAUSS_CHROMIDX_2 0\nCHROMGAUSS_FREF 1200",
    ),
}

YOUNG = free(F0=11.19124, F1=-1.556e-11, F2=1.03e-21, F3=2e-31)
WAVES = "WAVEEPOCH 55100\nWAVE_OM 0.002 1\nWAVE1 0.3 -0.2\nWAVE2 0.05 0.11\nWAVE3 -0.02 0.01"
TABLE = "SIFUNC 2 0\nIFUNC1 53900 1e-2 0\nIFUNC2 54500 -3e-2 0\nIFUNC3 55400 2e-2 0\nIFUNC4 56100 5e-3 0"
ROTATION = {
    "young pulsar with glitches": par(
        free(GLPH_1=0.2, GLF0_1=2.9e-5, GLF1_1=-1e-13, GLF2_1=2e-22, GLF0D_1=3e-7, GLTD_1=210),
        free(GLEP_2=55408.8, GLF0_2=2.1e-5, GLF1_2=-8e-14),
        "GLEP_1 53959.9\nGLEP_3 57000\nGLF0D_3 1e-7\nGLTD_3 0.5",
        spin=YOUNG,
    ),
    "piecewise spin-down": par(
        "PWSTART_1 53400\nPWSTOP_1 54400\nPWSTART_2 54100\nPWSTOP_2 55300\nPWEP_2 54700",
        free(PWEP_1=54000, PWPH_1=0.1, PWF0_1=2e-8, PWF1_1=-1e-15, PWF2_1=3e-23),
        free(PWPH_2=-0.2, PWF0_2=1e-8, PWF1_2=2e-16, PWF2_2=1e-23),
    ),
    "JUMP": par(
        "JUMP -f A 1e-4 1\nJUMP -fe L -3e-4 1\nJUMP MJD 54000 55500 2e-4 1\nJUMP FREQ 1300 1800 5e-5 1",
        "JUMP TEL gmrt 7e-4 1",
        tzr=TOPOCENTRIC_TZR,
    ),
    "WAVE and IFUNC": par(WAVES, TABLE, "JUMP -f A 1e-2", spin=YOUNG),
    "WaveX after an orbit": par(fourier("WX", 3e-3), INNER),
}

CASES = BINARIES | SOLAR_SYSTEM | MEDIUM | ROTATION
