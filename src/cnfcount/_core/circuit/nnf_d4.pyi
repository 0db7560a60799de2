from cnfcount._core.circuit.nnf_text import NnfText

class D4Text(NnfText):
    is_plain: bool
