# The ISR of a card on a shared line. The OS calls each ISR of the line in turn, until one returns 0 for "mine".
#
# The OS has saved every register, and executes the IRETD itself: an ISR ends with RET.
# Interrupts stay disabled throughout, so the other card cannot re-enter this code.

        .intel_syntax noprefix

        # The first fields of Card, in dma.c.
        .equ    CARD_PORT, 0
        .equ    CARD_BUS_MASTER, 4
        .equ    CARD_IRQ, 8

        .equ    ATA_STATUS, 7
        .equ    BM_STATUS, 2
        .equ    BM_INTERRUPT, 0x04

        .text

# The OS passes an ISR no argument, so each card has an entry of its own.
        .globl  Interrupt0
        .type   Interrupt0, @function
Interrupt0:
        mov     ebx, [cards]
        jmp     ServiceInterrupt
        .size   Interrupt0, . - Interrupt0

        .globl  Interrupt1
        .type   Interrupt1, @function
Interrupt1:
        mov     ebx, [cards + 4]
        jmp     ServiceInterrupt
        .size   Interrupt1, . - Interrupt1

# EBX is the card.
        .type   ServiceInterrupt, @function
ServiceInterrupt:
        # A drive's status cannot tell whether it interrupted. The bus master's can.
        mov     edx, [ebx + CARD_BUS_MASTER]
        add     edx, BM_STATUS
        in      al, dx
        test    al, BM_INTERRUPT
        jz      .Lnot_mine
        out     dx, al                  # Writing the bits back clears them.
        movzx   esi, al

        mov     edx, [ebx + CARD_PORT]
        add     edx, ATA_STATUS
        in      al, dx                  # This clears the drive's request.
        movzx   edi, al

        push    dword ptr [ebx + CARD_IRQ]
        call    CDoEndOfInterrupt
        add     esp, 4

        push    esi
        push    edi
        push    ebx
        call    FinishTransfer          # (card, drive status, bus master status)
        add     esp, 12
        xor     eax, eax
        ret

.Lnot_mine:
        mov     eax, 1                  # The EOI is left to the ISR that owns the interrupt.
        ret
        .size   ServiceInterrupt, . - ServiceInterrupt
