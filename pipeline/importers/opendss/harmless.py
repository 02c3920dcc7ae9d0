"""Lists what an OpenDSS script may hold that cannot change a fault current of the circuit with no load.

Any command, option, class or property that is passed over and is not listed here becomes an open item.
"""

_SOLVING = """
    solve solveall calcvoltagebases setkvbase makebuslist reprocessbuses buildy init reset next sample cleanup wait
    finishtimestep updatestorage _initsnap _solvenocontrol _samplecontrols _solvedirect _solvepflow zscrefresh
"""
_REPORTING = """
    show export save plot dump get ? help comhelp about panel quit summary totals totalpowers voltages currents powers
    seqvoltages seqcurrents seqpowers puvoltages losses phaselosses cktlosses capacity classes userclasses zsc zsc10
    zsc012 ysc varvalues varnames variable vdiff nodediff nodelist top di_plot closedi comparecases yearlycurves
    visualize fileedit formedit alignfile doscmd distribute pstcalc relcalc exportoverloads exportvviolations
    allpceatbus allpdeatbus calcincmatrix calcincmatrix_o refine_buslevels calclaplacian _showcontrolqueue uuids
    buscoords latlongcoords giscoords setbusxy interpolate rotate addbusmarker clearbusmarkers
"""
_OF_LOADS = "allocateloads estimate cvrtloadshapes"
SOLVING_COMMANDS = frozenset(_SOLVING.split())
COMMANDS = frozenset(f"{_REPORTING} {_OF_LOADS}".split())

_OF_THE_SOLUTION = """
    mode hour sec year time stepsize h number random tolerance maxiterations miniterations algorithm controlmode
    maxcontroliter trapezoidal harmonics neglectloady terminal bus cpu parallel processtime totaltime steptime
    ignoregenqlimits
"""
_OF_DEMAND = """
    loadmodel loadmult genmult %mean %stddev %growth ldcurve defaultdaily defaultyearly loadshapeclass
    allocationfactors cfactors numallociterations pricesignal pricecurve
"""
_OF_REPORTS = """
    editor log recorder querylog tracecontrol eventlogdefault casename showexport showreports concatenatereports
    demandinterval diverbose overloadreport voltexceptionreport sampleenergymeters zonelock registryupdate
    normvminpu normvmaxpu emergvminpu emergvmaxpu %normal seasonrating seasonsignal ueweight lossweight ueregs lossregs
    keeplist keepload reduceoption zmag dssvisualizationtool nodewidth daisysize markercode markswitches
    marktransformers markcapacitors markregulators markpvsystems markstorage markfuses markreclosers markrelays
    switchmarkercode transmarkercode transmarkersize capmarkercode capmarkersize regmarkercode regmarkersize
    pvmarkercode pvmarkersize storemarkercode storemarkersize fusemarkercode fusemarkersize reclosermarkercode
    reclosermarkersize relaymarkercode relaymarkersize
"""
OPTIONS = frozenset(f"{_OF_THE_SOLUTION} {_OF_DEMAND} {_OF_REPORTS}".split())

_CURVES = "loadshape tshape priceshape xycurve growthshape tcc_curve spectrum dynamicexp"
_METERS = "monitor energymeter sensor"
_CONTROLS = """
    regcontrol capcontrol swtcontrol invcontrol expcontrol storagecontroller gendispatcher upfccontrol espvlcontrol
"""
CLASSES = frozenset(f"{_CURVES} {_METERS} {_CONTROLS}".split())

# Their present state is passed on to OpenDSS, with the settings of overcurrent elements. The rest change no current.
CLASSES_OF_SETTINGS = frozenset(("regcontrol", "swtcontrol", "fuse", "recloser", "relay"))

_OF_TIME = "spectrum yearly daily duty tyearly tdaily tduty dutystart class debugtrace"
_OF_DISPATCH = """
    dispmode dispvalue status forceon vpu vmaxpu maxkvar minkvar pvfactor balanced usefuel fuelkwh %fuel %reserve
    refuel irradiance %pmpp temperature %cutin %cutout effcurve p-tcurve varfollowinverter wattpriority pfpriority
    %pminnovars %pminkvarmax kvarmax kvarmaxabs %kwrated kwhrated kwhstored %stored state %discharge %charge
    %effcharge %effdischarge %idlingkw %idlingkvar dischargetrigger chargetrigger timechargetrig
"""
_OF_THE_SHAFT = "h d slip maxslip slipoption shaftmodel shaftdata"
PROPERTIES = frozenset(f"{_OF_TIME} {_OF_DISPATCH} {_OF_THE_SHAFT}".split())
